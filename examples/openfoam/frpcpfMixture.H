// interFoam's mixture, whose phase fraction and surface tension come from libfrpcpf.
#pragma once
#include "hostMesh.H"
#include "immiscibleIncompressibleTwoPhaseMixture.H"
#include "surfaceTensionModel.H"

#include <memory>

namespace Foam
{

class frpcpfMixture : public immiscibleIncompressibleTwoPhaseMixture
{
  public:
    frpcpfMixture(const volVectorField &U, const surfaceScalarField &phi);

    // Carries alpha1 through this time step, and gives the fluxes of the phase and of mass.
    // A second call in one step starts again from the step's beginning.
    void advance(const surfaceScalarField &phi, surfaceScalarField &alphaPhi, surfaceScalarField &rhoPhi);

    tmp<surfaceScalarField> surfaceTensionForce() const;

  private:
    const fvMesh &mesh_;
    const std::unique_ptr<frpcpf, void (*)(frpcpf *)> handle_;
    const hostMesh host_;
    const autoPtr<surfaceTensionModel> sigma_;
    surfaceScalarField curvature_;
    label lastStep_;

    frpcpf *phase() const
    {
        return handle_.get();
    }

    bool hasTension() const;
    void openFaces();
    void giveInflow();
    void giveContactAngles();
    void takeFractions();
    void takeCurvature();
};

} // namespace Foam
