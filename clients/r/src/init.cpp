#include "rmpss.h"

#define ROUTINE(name, arguments) {#name, reinterpret_cast<DL_FUNC>(&name), arguments}

extern "C" void R_init_rmpss(DllInfo* dll) {
  static const R_CallMethodDef routines[] = {
      ROUTINE(stream_open, 1), ROUTINE(stream_write, 3), ROUTINE(stream_flush, 1), ROUTINE(stream_read, 1),
      ROUTINE(stream_close, 1), ROUTINE(contract_load, 1), ROUTINE(request_encode, 2), ROUTINE(response_decode, 2),
      ROUTINE(chunk_count, 2), ROUTINE(chunk_points, 4), ROUTINE(chunk_evaluate, 6), ROUTINE(clock_seconds, 0),
      ROUTINE(child_start, 1), ROUTINE(child_read, 2), ROUTINE(child_end, 1), ROUTINE(columns_defer, 3),
      ROUTINE(stream_keep_alive, 3), ROUTINE(repeater_start, 1), ROUTINE(repeater_set, 3), ROUTINE(repeater_stop, 1),
      {nullptr, nullptr, 0}};
  R_registerRoutines(dll, nullptr, routines, nullptr, nullptr);
  register_columns(dll);
  R_useDynamicSymbols(dll, FALSE);
}
