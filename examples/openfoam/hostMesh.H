// An OpenFOAM mesh as the library sees it. A slab with empty sides, or a wedge, is given as its section.
#pragma once
#include "fvMesh.H"
#include "surfaceFields.H"

#include <frpcpf.h>
#include <vector>

namespace Foam
{

// Stops the run with the library's message, or passes on its warning.
void check(const frpcpf *handle, int status);

class hostMesh
{
  public:
    // Gives the mesh to the handle.
    hostMesh(const fvMesh &mesh, frpcpf *handle);

    size_t faceCount() const
    {
        return sides_.size();
    }

    // The library's volumes over OpenFOAM's.
    scalar scale() const
    {
        return scale_;
    }

    // From a value for each of OpenFOAM's faces. With `oriented`, the sign turns for the face's neighbour.
    std::vector<double> toLibrary(const scalarField &values, bool oriented) const;

    // What the library gives out of each cell, as seen from each face's owner.
    void fromLibrary(const std::vector<double> &outward, surfaceScalarField &field) const;

  private:
    struct Side {
        label face;
        bool isOwner;
    };

    const fvMesh &mesh_;
    const int dimension_;
    vector axes_[3];          // of the library's coordinates
    boolList isFlank_;        // by face: it bounds the slab or the wedge, and is no face of the section
    std::vector<Side> sides_; // by the library's face
    scalar scale_;

    void chooseAxes(frpcpf *handle);
    void joinCyclics(frpcpf *handle) const;
    vector projected(const point &x) const;
    int appendSection(label celli, std::vector<int64_t> &nodes) const;
    int appendSolid(label celli, std::vector<int64_t> &nodes) const;
    void giveCells(frpcpf *handle) const;
    void matchFaces(frpcpf *handle);
};

// A field's values on all the mesh's faces, inner ones first; zero on empty patches.
scalarField onAllFaces(const surfaceScalarField &field);

} // namespace Foam
