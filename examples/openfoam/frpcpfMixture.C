#include "frpcpfMixture.H"

#include "alphaContactAngleTwoPhaseFvPatchScalarField.H"
#include "fvcGrad.H"
#include "fvcSnGrad.H"
#include "localEulerDdtScheme.H"
#include "surfaceInterpolate.H"
#include "wallPolyPatch.H"

#include <mpi.h>

namespace Foam
{

static frpcpf *createHandle()
{
    frpcpf *handle;
    if (frpcpf_create(&handle) != FRPCPF_OK)
        FatalErrorInFunction << "out of memory" << exit(FatalError);
    if (Pstream::parRun())
        check(handle, frpcpf_set_communicator(handle, MPI_Comm_c2f(MPI_COMM_WORLD)));
    return handle;
}

static const alphaContactAngleTwoPhaseFvPatchScalarField *asWetted(const fvPatchScalarField &alpha)
{
    return dynamic_cast<const alphaContactAngleTwoPhaseFvPatchScalarField *>(&alpha);
}

static bool isOpen(const fvPatchScalarField &alpha)
{
    const polyPatch &patch = alpha.patch().patch();
    return !isA<wallPolyPatch>(patch) && !polyPatch::constraintType(patch.type()) && !asWetted(alpha);
}

static SubList<scalar> onPatch(scalarField &values, const fvPatch &patch)
{
    return SubList<scalar>(values, patch.size(), patch.start());
}

frpcpfMixture::frpcpfMixture(const volVectorField &U, const surfaceScalarField &phi)
    : immiscibleIncompressibleTwoPhaseMixture(U, phi), mesh_(U.mesh()), handle_(createHandle(), frpcpf_destroy),
      host_(mesh_, phase()), sigma_(surfaceTensionModel::New(*this, mesh_)),
      curvature_(IOobject("frpcpfCurvature", mesh_.time().timeName(), mesh_), mesh_,
                 dimensionedScalar(dimless / dimLength, Zero)),
      lastStep_(-1)
{
    if (hasTension())
        check(phase(), frpcpf_set_option(phase(), "capillary", "1"));
    for (const entry &option : subOrEmptyDict("frpcpf")) {
        OStringStream value;
        value << option.stream()[0];
        check(phase(), frpcpf_set_option(phase(), option.keyword().c_str(), value.str().c_str()));
    }
    openFaces();
    const scalarField fractions(min(max(alpha1().primitiveField(), 0.0), 1.0));
    check(phase(), frpcpf_set_fractions(phase(), fractions.size(), fractions.cdata()));
    takeFractions();
    giveContactAngles();
    takeCurvature();
    correct();
}

bool frpcpfMixture::hasTension() const
{
    return gMax(sigma_->sigma()().primitiveField()) > 0;
}

void frpcpfMixture::openFaces()
{
    scalarField open(mesh_.nFaces(), 0);
    for (const fvPatchScalarField &alpha : alpha1().boundaryField())
        onPatch(open, alpha.patch()) = isOpen(alpha);
    const std::vector<double> values = host_.toLibrary(open, false);
    const std::vector<int> flags(values.begin(), values.end());
    check(phase(), frpcpf_set_open_faces(phase(), flags.size(), flags.data()));
}

void frpcpfMixture::giveInflow()
{
    scalarField entering(mesh_.nFaces(), 0);
    alpha1().correctBoundaryConditions();
    for (const fvPatchScalarField &alpha : alpha1().boundaryField())
        onPatch(entering, alpha.patch()) = min(max(alpha, 0.0), 1.0)();
    const std::vector<double> values = host_.toLibrary(entering, false);
    check(phase(), frpcpf_set_inflow(phase(), values.size(), values.data()));
}

void frpcpfMixture::giveContactAngles()
{
    const volScalarField::Boundary &patches = alpha1().boundaryField();
    bool hasAngles = false;
    for (const fvPatchScalarField &patch : patches)
        hasAngles = hasAngles || asWetted(patch);
    if (!hasAngles)
        return;
    // A dynamic angle depends on the way that the interface faces.
    const surfaceVectorField slope(fvc::interpolate(fvc::grad(alpha1())));
    const surfaceVectorField normal(slope / (mag(slope) + deltaN()));
    scalarField degrees(mesh_.nFaces(), 90);
    forAll(patches, k)
    {
        if (const auto *wall = asWetted(patches[k]))
            onPatch(degrees, wall->patch()) = wall->theta(U().boundaryField()[k], normal.boundaryField()[k])();
    }
    const std::vector<double> values = host_.toLibrary(degrees, false);
    check(phase(), frpcpf_set_contact_angles(phase(), values.size(), values.data()));
}

void frpcpfMixture::takeFractions()
{
    check(phase(), frpcpf_get_fractions(phase(), alpha1().primitiveFieldRef().data(), nullptr));
    alpha1().correctBoundaryConditions();
    alpha2() = 1 - alpha1();
}

// A jump is a curvature times the rise in alpha. The curvature is kept, so that the force can take the same gradient
// as the pressure does, with its correction for a mesh that is not orthogonal.
void frpcpfMixture::takeCurvature()
{
    if (!hasTension())
        return;
    std::vector<double> jumps(host_.faceCount());
    check(phase(), frpcpf_get_tension(phase(), jumps.data()));
    host_.fromLibrary(jumps, curvature_);

    const auto overRise = [](scalar jump, scalar rise) { return jump * rise / (sqr(rise) + sqr(SMALL)); };
    const volScalarField &alpha = alpha1();
    forAll(curvature_, facei)
    {
        curvature_[facei] = overRise(curvature_[facei], alpha[mesh_.neighbour()[facei]] - alpha[mesh_.owner()[facei]]);
    }
    for (fvsPatchScalarField &part : curvature_.boundaryFieldRef()) {
        const fvPatchScalarField &side = alpha.boundaryField()[part.patch().index()];
        if (side.coupled()) {
            const scalarField rises(side.patchNeighbourField() - side.patchInternalField());
            std::transform(part.begin(), part.end(), rises.begin(), part.begin(), overRise);
        }
    }
}

tmp<surfaceScalarField> frpcpfMixture::surfaceTensionForce() const
{
    return fvc::interpolate(sigma_->sigma()) * curvature_ * fvc::snGrad(alpha1());
}

void frpcpfMixture::advance(const surfaceScalarField &phi, surfaceScalarField &alphaPhi, surfaceScalarField &rhoPhi)
{
    if (mesh_.changing())
        FatalErrorInFunction << "constant/dynamicMeshDict: the mesh must neither move nor adapt" << exit(FatalError);
    if (fv::localEulerDdt::enabled(mesh_))
        FatalErrorInFunction << "system/fvSchemes, ddtSchemes: all cells must take the same step" << exit(FatalError);
    if (lastStep_ == mesh_.time().timeIndex())
        check(phase(), frpcpf_undo(phase()));
    lastStep_ = mesh_.time().timeIndex();

    giveInflow();
    giveContactAngles();
    std::vector<double> ofPhase(host_.faceCount()), ofBoth = host_.toLibrary(host_.scale() * onAllFaces(phi), true);
    check(phase(), frpcpf_set_velocity(phase(), FRPCPF_FACES, ofBoth.size(), ofBoth.data()));
    check(phase(), frpcpf_advance(phase(), mesh_.time().deltaTValue()));
    check(phase(), frpcpf_get_fluxes(phase(), ofPhase.data(), ofBoth.data()));
    takeFractions();
    takeCurvature();

    surfaceScalarField volumePhi("volumePhi", phi);
    host_.fromLibrary(ofPhase, alphaPhi);
    host_.fromLibrary(ofBoth, volumePhi);
    alphaPhi = alphaPhi / host_.scale();
    rhoPhi = (rho1() - rho2()) * alphaPhi + rho2() / host_.scale() * volumePhi;

    Info << "Phase-1 volume fraction = " << alpha1().weightedAverage(mesh_.V()).value() << "  Min(" << alpha1().name()
         << ") = " << min(alpha1()).value() << "  Max(" << alpha1().name() << ") = " << max(alpha1()).value() << endl;
}

} // namespace Foam
