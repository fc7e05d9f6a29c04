#include <R_ext/Rdynload.h>

#include "rmpss.h"

#define ROUTINE(name, arguments) {#name, reinterpret_cast<DL_FUNC>(&name), arguments}

extern "C" void R_init_rmpss(DllInfo* dll) {
  static const R_CallMethodDef routines[] = {
      ROUTINE(stream_open, 3), ROUTINE(stream_write, 2), ROUTINE(stream_read, 1),
      ROUTINE(stream_finish, 1), ROUTINE(stream_close, 1), ROUTINE(child_start, 1),
      ROUTINE(child_read, 2), ROUTINE(child_end, 1), {nullptr, nullptr, 0}};
  R_registerRoutines(dll, nullptr, routines, nullptr, nullptr);
  R_useDynamicSymbols(dll, FALSE);
}
