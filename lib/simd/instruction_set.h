// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/otfs/api.h>

#include <string>
#include <vector>

namespace gr::otfs::dsp {

//! Those that this machine can run, best first, such as AVX-512, AVX2, SSE4 and scalar.
OTFS_API std::vector<std::string> instruction_sets();

//! The one that the kernels run on.
OTFS_API std::string instruction_set();

//! For tests and benchmarks. No kernel may be running, nor a frame be half detected.
OTFS_API void use_instruction_set(const std::string& name);

} // namespace gr::otfs::dsp
