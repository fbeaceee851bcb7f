// Looks for the equilibria on one face, by Newton's method from many starts.
#pragma once

#include "host/equilibria/dynamics.hpp"

namespace synbasin::host {

// One face for each set of survivors, the smaller sets first. Rejects a model with more than `most_species`.
std::vector<Face> faces_of(const Model& model, std::size_t most_species);

// The rates on a face, with each species' divided by its density: the smaller faces then hold no zeros.
std::pair<Vector, Matrix> per_capita(Dynamics& dynamics, const Vector& x, const Face& face);

// Those with all the face's species positive. `typical` gives each variable's likely size, and `seed` picks the starts.
std::vector<Vector> search_face(Dynamics& dynamics, const Face& face, const Vector& typical, int starts,
                                std::uint64_t seed);

}  // namespace synbasin::host
