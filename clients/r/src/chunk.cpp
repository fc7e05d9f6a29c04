// The points of a chunk in either of the contract's forms, and the loop that evaluates them, which in R would cost
// more than a cheap function. R's platforms are little-endian, as the contract is.
#include <algorithm>
#include <chrono>
#include <cmath>
#include <cstdint>
#include <cstring>

#include "rmpss.h"

namespace {

SEXP field(SEXP message, const char* name) {
  SEXP names = Rf_getAttrib(message, R_NamesSymbol);
  for (R_xlen_t i = 0; i < Rf_xlength(names); i++) {
    if (std::strcmp(CHAR(STRING_ELT(names, i)), name) == 0) return VECTOR_ELT(message, i);
  }
  return R_NilValue;
}

template <typename T>
struct Array {
  const T* at = nullptr;
  R_xlen_t size = 0;

  Array(SEXP message, const char* name) {
    SEXP bytes = field(message, name);
    if (TYPEOF(bytes) == RAWSXP) {
      at = reinterpret_cast<const T*>(RAW(bytes));
      size = Rf_xlength(bytes) / sizeof(T);
    }
  }
};

struct Chunk {
  SEXP message;
  int width;
  SEXP compact = field(message, "compact");
  Array<double> plain{message, "points"}, base{compact, "base"}, direction{compact, "direction"},
      shifts{compact, "shifts"}, scale{compact, "scale"}, offset{compact, "offset"}, values{compact, "change_values"};
  Array<int32_t> ends{compact, "change_ends"}, indices{compact, "change_indices"};
  R_xlen_t count = Rf_isNull(compact) ? plain.size / width : ends.size;

  bool is_whole() const {
    if (count == 0 || Rf_isNull(compact)) return count > 0 && plain.size == count * width;
    const auto is_coordinate = [this](int32_t index) { return index >= 0 && index < width; };
    return base.size == width && (direction.size == 0 || (direction.size == width && shifts.size == count)) &&
           (scale.size == 0 || (scale.size == width && offset.size == width)) && values.size == indices.size &&
           ends.at[0] >= 0 && std::is_sorted(ends.at, ends.at + count) && ends.at[count - 1] == indices.size &&
           std::all_of(indices.at, indices.at + indices.size, is_coordinate);
  }

  void copy(R_xlen_t i, double* point) const {
    if (Rf_isNull(compact)) {
      std::copy_n(plain.at + i * width, width, point);
      return;
    }
    // Volatile keeps the compiler from fusing a product with its sum, which would round differently.
    volatile double product;
    std::copy_n(base.at, width, point);
    for (R_xlen_t k = 0; k < direction.size; k++) {
      product = shifts.at[i] * direction.at[k];
      point[k] += product;
    }
    for (R_xlen_t k = 0; k < scale.size; k++) {
      product = scale.at[k] * point[k];
      point[k] = offset.at[k] + product;
    }
    for (int32_t k = i == 0 ? 0 : ends.at[i - 1]; k < ends.at[i]; k++) point[indices.at[k]] = values.at[k];
  }
};

double now() { return std::chrono::duration<double>(std::chrono::steady_clock::now().time_since_epoch()).count(); }

// A vector of the sheet's that nothing else refers to, so that it can be written in place.
SEXP own(SEXP sheet, const char* name) {
  SEXP symbol = Rf_install(name);
  SEXP vector = Rf_eval(symbol, sheet);
  if (MAYBE_SHARED(vector)) {
    vector = PROTECT(Rf_duplicate(vector));
    Rf_defineVar(symbol, vector, sheet);
    UNPROTECT(1);
  }
  return vector;
}

// Whatever is not one plain double goes to as_value(), to be converted or refused.
double number_of(SEXP value, SEXP frame) {
  if (TYPEOF(value) == REALSXP && !Rf_isObject(value) && Rf_xlength(value) == 1) return REAL_ELT(value, 0);
  PROTECT(value);
  Rf_defineVar(Rf_install("value"), value, frame);
  const double number = Rf_asReal(Rf_eval(PROTECT(Rf_lang2(Rf_install("as_value"), Rf_install("value"))), frame));
  UNPROTECT(2);
  return number;
}

}  // namespace

// Sys.time() jumps when the system's clock is set.
SEXP clock_seconds() { return Rf_ScalarReal(now()); }

// How many points a chunk has, or 0 if it is malformed.
SEXP chunk_count(SEXP message, SEXP width) {
  const Chunk chunk{message, Rf_asInteger(width)};
  return Rf_ScalarInteger(chunk.is_whole() ? chunk.count : 0);
}

// Some points, numbered from 1, of a chunk that chunk_count() has passed: a list of them, or the rows of a matrix.
SEXP chunk_points(SEXP message, SEXP width, SEXP indices, SEXP as_rows) {
  const Chunk chunk{message, Rf_asInteger(width)};
  const int count = Rf_length(indices);
  const int* wanted = INTEGER(PROTECT(Rf_coerceVector(indices, INTSXP)));
  SEXP points;
  if (Rf_asLogical(as_rows)) {
    points = PROTECT(Rf_allocMatrix(REALSXP, count, chunk.width));
    double* rows = REAL(points);
    auto* point = reinterpret_cast<double*>(R_alloc(chunk.width, sizeof(double)));
    for (int i = 0; i < count; i++) {
      chunk.copy(wanted[i] - 1, point);
      for (R_xlen_t k = 0; k < chunk.width; k++) rows[i + k * count] = point[k];
    }
  } else {
    points = PROTECT(Rf_allocVector(VECSXP, count));
    for (int i = 0; i < count; i++) {
      chunk.copy(wanted[i] - 1, REAL(SET_VECTOR_ELT(points, i, Rf_allocVector(REALSXP, chunk.width))));
    }
  }
  UNPROTECT(2);
  return points;
}

// Calls `fn(point)` in `frame` for the points after the first `filled`, until one reaches the target or the clock
// reaches `until`. Returns how many are filled then.
SEXP chunk_evaluate(SEXP sheet, SEXP filled, SEXP frame, SEXP sign, SEXP target, SEXP until) {
  const Chunk chunk{Rf_eval(Rf_install("chunk"), sheet), Rf_asInteger(Rf_eval(Rf_install("width"), sheet))};
  const double factor = Rf_asReal(sign), good_enough = Rf_asReal(target), due = Rf_asReal(until);
  double* values = REAL(own(sheet, "values"));
  int* done = LOGICAL(own(sheet, "done"));
  SEXP name = Rf_install("point");
  SEXP call = PROTECT(Rf_lang2(Rf_install("fn"), name));

  int i = Rf_asInteger(filled);
  double value;
  SEXP point = R_NilValue;
  do {
    // Collecting a vector for each point costs as much as a cheap function, so one that it did not keep is used again.
    if (Rf_isNull(point) || MAYBE_SHARED(point)) {
      point = PROTECT(Rf_allocVector(REALSXP, chunk.width));
      Rf_defineVar(name, point, frame);
      UNPROTECT(1);
    }
    chunk.copy(i, REAL(point));
    values[i] = value = number_of(R_forceAndCall(call, 1, frame), frame);
    done[i++] = TRUE;
  } while (i < chunk.count && !(std::isfinite(value) && factor * value <= good_enough) && now() < due);
  UNPROTECT(1);
  return Rf_ScalarInteger(i);
}
