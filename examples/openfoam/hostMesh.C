#include "hostMesh.H"

#include "cellModel.H"
#include "cyclicPolyPatch.H"
#include "emptyPolyPatch.H"
#include "processorPolyPatch.H"
#include "volFields.H"
#include "wedgePolyPatch.H"

void Foam::check(const frpcpf *handle, int status)
{
    if (status != FRPCPF_OK)
        FatalErrorInFunction << frpcpf_message(handle) << exit(FatalError);
    if (*frpcpf_message(handle))
        Info << "FR-PCPF: " << frpcpf_message(handle) << endl;
}

Foam::scalarField Foam::onAllFaces(const surfaceScalarField &field)
{
    scalarField values(field.mesh().nFaces(), 0);
    SubList<scalar>(values, field.size()) = field.primitiveField();
    for (const fvsPatchScalarField &part : field.boundaryField())
        SubList<scalar>(values, part.size(), part.patch().start()) = part;
    return values;
}

Foam::hostMesh::hostMesh(const fvMesh &mesh, frpcpf *handle)
    : mesh_(mesh), dimension_(mesh.nGeometricD()), axes_{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}},
      isFlank_(mesh.nFaces(), false), scale_(1)
{
    if (dimension_ < 2)
        FatalErrorInFunction << mesh.meshDir() << ": the mesh must have two or three dimensions" << exit(FatalError);
    chooseAxes(handle);
    joinCyclics(handle);
    giveCells(handle);
    matchFaces(handle);
}

void Foam::hostMesh::chooseAxes(frpcpf *handle)
{
    for (int axis = 0, used = 0; axis < 3; axis++)
        if (mesh_.geometricD()[axis] > 0)
            axes_[used++] = axes_[axis];
    vector along = Zero, across = Zero;
    for (const polyPatch &patch : mesh_.boundaryMesh()) {
        if (isA<emptyPolyPatch>(patch) || isA<wedgePolyPatch>(patch))
            SubList<bool>(isFlank_, patch.size(), patch.start()) = true;
        if (isA<wedgePolyPatch>(patch) && patch.size() && along == vector::zero) {
            along = cmptMag(refCast<const wedgePolyPatch>(patch).axis());
            across = cmptMag(along ^ refCast<const wedgePolyPatch>(patch).centreNormal());
        }
    }
    reduce(along, maxOp<vector>());
    reduce(across, maxOp<vector>());
    if (along == vector::zero)
        return;
    axes_[0] = along;
    axes_[1] = sign(across & mesh_.bounds().centre()) * across;
    check(handle, frpcpf_set_option(handle, "axisymmetric", "1"));
}

void Foam::hostMesh::joinCyclics(frpcpf *handle) const
{
    const scalar aligned = 1 - 1e-9;
    vector joined = Zero;
    for (const polyPatch &patch : mesh_.boundaryMesh()) {
        if (!patch.coupled() || patch.type() == processorPolyPatch::typeName)
            continue;
        const bool shifts = (isA<cyclicPolyPatch>(patch) || isA<processorPolyPatch>(patch)) &&
                            refCast<const coupledPolyPatch>(patch).parallel();
        for (const vector &normal : patch.faceNormals()) {
            const vector facing = cmptMag(projected(normal));
            if (!shifts || cmptMax(facing) < aligned)
                FatalErrorInFunction << mesh_.meshDir() << ", patch " << patch.name()
                                     << ": only cyclic patches on opposite sides of a box can be joined"
                                     << exit(FatalError);
            joined = max(joined, facing);
        }
    }
    reduce(joined, maxOp<vector>());
    std::string names;
    for (int axis = 0; axis < dimension_; axis++)
        if (joined[axis] >= aligned)
            names += std::string(names.empty() ? "" : ",") + "xyz"[axis];
    if (!names.empty())
        check(handle, frpcpf_set_option(handle, "periodic", names.c_str()));
}

Foam::vector Foam::hostMesh::projected(const point &x) const
{
    return vector(x & axes_[0], x & axes_[1], dimension_ == 3 ? x & axes_[2] : 0);
}

// Either flank will do, since the library makes one of nodes that coincide.
int Foam::hostMesh::appendSection(label celli, std::vector<int64_t> &nodes) const
{
    for (const label facei : mesh_.cells()[celli]) {
        if (isFlank_[facei]) {
            nodes.assign(mesh_.faces()[facei].begin(), mesh_.faces()[facei].end());
            break;
        }
    }
    return nodes.size() == 3 ? FRPCPF_TRIANGLE : nodes.size() == 4 ? FRPCPF_QUAD : FRPCPF_POLYGON;
}

int Foam::hostMesh::appendSolid(label celli, std::vector<int64_t> &nodes) const
{
    const std::pair<cellModel::modelType, int> kinds[] = {{cellModel::HEX, FRPCPF_HEX},
                                                          {cellModel::PRISM, FRPCPF_PRISM},
                                                          {cellModel::PYR, FRPCPF_PYRAMID},
                                                          {cellModel::TET, FRPCPF_TET}};
    const cellShape &shape = mesh_.cellShapes()[celli];
    for (const auto &kind : kinds) {
        if (shape.model() == cellModel::ref(kind.first)) {
            nodes.assign(shape.begin(), shape.end());
            return kind.second;
        }
    }
    nodes.push_back(mesh_.cells()[celli].size());
    for (const label facei : mesh_.cells()[celli]) {
        const face outward =
            mesh_.faceOwner()[facei] == celli ? mesh_.faces()[facei] : mesh_.faces()[facei].reverseFace();
        nodes.push_back(outward.size());
        nodes.insert(nodes.end(), outward.begin(), outward.end());
    }
    return FRPCPF_POLYHEDRON;
}

void Foam::hostMesh::giveCells(frpcpf *handle) const
{
    std::vector<double> positions;
    for (const point &x : mesh_.points())
        for (int axis = 0; axis < dimension_; axis++)
            positions.push_back(projected(x)[axis]);
    std::vector<int> types;
    std::vector<int64_t> entries;
    for (label celli = 0; celli < mesh_.nCells(); celli++) {
        std::vector<int64_t> nodes;
        types.push_back(dimension_ == 2 ? appendSection(celli, nodes) : appendSolid(celli, nodes));
        entries.push_back(nodes.size());
        entries.insert(entries.end(), nodes.begin(), nodes.end());
    }
    check(handle, frpcpf_set_mesh(handle, dimension_, mesh_.nPoints(), positions.data(), types.size(), types.data(),
                                  entries.size(), entries.data()));
}

// Each of the library's faces is the nearest of its cell's. One on the axis of a wedge has no area, and no match.
void Foam::hostMesh::matchFaces(frpcpf *handle)
{
    int64_t count;
    check(handle, frpcpf_get_count(handle, FRPCPF_FACES, &count));
    std::vector<double> centres(count * dimension_), areas(count * dimension_), volumes(mesh_.nCells());
    std::vector<int> faceCounts(mesh_.nCells());
    check(handle, frpcpf_get_positions(handle, FRPCPF_FACES, centres.data()));
    check(handle, frpcpf_get_measures(handle, volumes.data(), faceCounts.data(), areas.data()));
    scale_ = gSum(UList<double>(volumes.data(), volumes.size())) / gSum(mesh_.cellVolumes());

    for (label celli = 0; celli < mesh_.nCells(); celli++) {
        for (int k = 0; k < faceCounts[celli]; k++) {
            vector centre = Zero, area = Zero;
            std::copy_n(&centres[sides_.size() * dimension_], dimension_, centre.begin());
            std::copy_n(&areas[sides_.size() * dimension_], dimension_, area.begin());
            Side nearest{-1, false};
            scalar least = VGREAT;
            for (const label facei : mesh_.cells()[celli]) {
                const bool isOwner = mesh_.faceOwner()[facei] == celli;
                const bool facesAlike = (isOwner ? 1 : -1) * (projected(mesh_.faceAreas()[facei]) & area) > 0;
                const scalar distance = magSqr(projected(mesh_.faceCentres()[facei]) - centre);
                if (!isFlank_[facei] && facesAlike && distance < least) {
                    nearest = {facei, isOwner};
                    least = distance;
                }
            }
            sides_.push_back(nearest);
        }
    }
}

std::vector<double> Foam::hostMesh::toLibrary(const scalarField &values, bool oriented) const
{
    std::vector<double> result;
    result.reserve(sides_.size());
    for (const Side &side : sides_)
        result.push_back(side.face < 0 ? 0 : oriented && !side.isOwner ? -values[side.face] : values[side.face]);
    return result;
}

void Foam::hostMesh::fromLibrary(const std::vector<double> &outward, surfaceScalarField &field) const
{
    scalarField values(mesh_.nFaces(), 0);
    for (size_t k = 0; k < sides_.size(); k++)
        if (sides_[k].isOwner)
            values[sides_[k].face] = outward[k];
    field.primitiveFieldRef() = SubList<scalar>(values, field.size());
    for (fvsPatchScalarField &part : field.boundaryFieldRef())
        part == scalarField(SubList<scalar>(values, part.size(), part.patch().start()));
}
