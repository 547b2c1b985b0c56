// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// Include this before any Highway header. Each kernel is compiled for a scalar target,
// for reference, and for the few vector targets that are worth their compile time. Those
// with vectors of unknown size are out, since we keep vectors in structs.
#include <hwy/detect_compiler_arch.h>

#if HWY_ARCH_X86
#define HWY_DISABLED_TARGETS (~(HWY_SCALAR | HWY_EMU128 | HWY_SSE4 | HWY_AVX2 | HWY_AVX3))
#else
#define HWY_DISABLED_TARGETS (~(HWY_SCALAR | HWY_EMU128 | HWY_NEON))
#endif
#define HWY_COMPILE_ALL_ATTAINABLE
// One lane, where Highway would otherwise emulate four.
#define HWY_BROKEN_EMU128 1
