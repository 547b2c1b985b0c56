// SPDX-License-Identifier: GPL-3.0-or-later
#include "estimation/eigensystem.h"

#include <gsl/gsl_eigen.h>

#include <algorithm>

namespace gr::otfs::dsp {
namespace {

constexpr double least_value = 1e-6;
constexpr double strong_share = 0.3;

int count_above(const std::vector<double>& values, double least)
{
    return static_cast<int>(std::count_if(
        values.begin(), values.end(), [least](double value) { return value > least; }));
}

} // namespace

eigensystem::eigensystem(std::vector<double> matrix, size_t size)
    : values(size), vectors(size * size)
{
    gsl_matrix_view source = gsl_matrix_view_array(matrix.data(), size, size);
    gsl_vector_view value_view = gsl_vector_view_array(values.data(), size);
    gsl_matrix_view vector_view = gsl_matrix_view_array(vectors.data(), size, size);
    gsl_eigen_symmv_workspace* workspace = gsl_eigen_symmv_alloc(size);
    gsl_eigen_symmv(&source.matrix, &value_view.vector, &vector_view.matrix, workspace);
    gsl_eigen_symmv_free(workspace);
    gsl_eigen_symmv_sort(
        &value_view.vector, &vector_view.matrix, GSL_EIGEN_SORT_VAL_DESC);
}

int eigensystem::rank() const { return count_above(values, least_value); }

int eigensystem::strong() const { return count_above(values, strong_share * values[0]); }

} // namespace gr::otfs::dsp
