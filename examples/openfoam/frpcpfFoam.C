// The installation's own interFoam, with our mixture in place of its mixture.
#include "frpcpfMixture.H"

#define immiscibleIncompressibleTwoPhaseMixture frpcpfMixture
#include "interFoam.C"
