// The routines that R calls. An R error or interrupt jumps over C++ frames, so whatever has a destructor lives
// behind an external pointer, or is gone before R is called.
#pragma once

#include <Rinternals.h>

// How long a wait may go without looking for Ctrl-C.
constexpr int kPatienceMs = 50;

SEXP stream_open(SEXP target, SEXP secure, SEXP options);
SEXP stream_write(SEXP handle, SEXP bytes);
SEXP stream_read(SEXP handle);
SEXP stream_finish(SEXP handle);
SEXP stream_close(SEXP handle);

SEXP child_start(SEXP command);
SEXP child_read(SEXP child, SEXP wait);
SEXP child_end(SEXP child);
