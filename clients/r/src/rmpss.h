// The routines that R calls. An R error jumps over C++ frames, so whatever has a destructor is static, lives behind
// an external pointer, or is gone before R is called.
#pragma once

#include <R_ext/Rdynload.h>
#include <Rinternals.h>

// How long a routine may wait before it returns, so that R can look for Ctrl-C.
constexpr int kPatienceMs = 50;

SEXP stream_open(SEXP route);
SEXP stream_write(SEXP handle, SEXP bytes, SEXP is_last);
SEXP stream_flush(SEXP handle);
SEXP stream_read(SEXP handle);
SEXP stream_keep_alive(SEXP handle, SEXP bytes, SEXP seconds);
SEXP stream_close(SEXP handle);

SEXP repeater_start(SEXP seconds);
SEXP repeater_set(SEXP handle, SEXP route, SEXP bytes);
SEXP repeater_stop(SEXP handle);

SEXP contract_load(SEXP bytes);
SEXP request_encode(SEXP request, SEXP type);
SEXP response_decode(SEXP bytes, SEXP type);

SEXP chunk_count(SEXP chunk, SEXP width);
SEXP chunk_points(SEXP chunk, SEXP width, SEXP indices, SEXP as_rows);
SEXP chunk_evaluate(SEXP sheet, SEXP filled, SEXP frame, SEXP sign, SEXP target, SEXP until);
SEXP clock_seconds();

void register_columns(DllInfo* dll);
SEXP columns_defer(SEXP source, SEXP rows, SEXP count);

SEXP child_start(SEXP command);
SEXP child_read(SEXP child, SEXP wait);
SEXP child_end(SEXP child);
