// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// Bindings that gr_modtool add writes look their docstrings up through this macro. They
// start out empty: write each in place of its D(...), as the other bindings do.
#define DOC(...) ""
