// SPDX-License-Identifier: GPL-3.0-or-later
#include <pybind11/pybind11.h>

namespace py = pybind11;

// gr_modtool add writes between the two pairs of markers in this file.
// BINDING_FUNCTION_PROTOTYPES(
void bind_values(py::module& m);
void bind_arrays(py::module& m);
void bind_coding(py::module& m);
void bind_detection(py::module& m);
void bind_bench(py::module& m);
void bind_blocks(py::module& m);
void bind_channel(py::module& m);
void bind_estimation(py::module& m);
void bind_packet(py::module& m);
void bind_air_path(py::module& m);
void bind_hier(py::module& m);
// ) END BINDING_FUNCTION_PROTOTYPES

PYBIND11_MODULE(otfs_python, m)
{
    // Registers the blocks' base classes.
    py::module::import("gnuradio.gr");

    // BINDING_FUNCTION_CALLS(
    bind_values(m);
    bind_arrays(m);
    bind_coding(m);
    bind_detection(m);
    bind_bench(m);
    bind_blocks(m);
    bind_channel(m);
    bind_estimation(m);
    bind_packet(m);
    bind_air_path(m);
    bind_hier(m);
    // ) END BINDING_FUNCTION_CALLS
}
