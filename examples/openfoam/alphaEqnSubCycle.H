// Stands in for interFoam's transport of the phase. The library takes its own substeps.
mixture.advance(phi, alphaPhi10, rhoPhi);
rho == rho1 *alpha1 + rho2 *alpha2;
