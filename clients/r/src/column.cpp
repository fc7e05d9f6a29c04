// A vector of doubles that is filled when it is first read. To R it is an ordinary vector, and is saved as one.
#include "rmpss.h"

// It needs Rinternals.h before it.
#include <R_ext/Altrep.h>

#include <algorithm>

namespace {

// Its first datum is the list of source, column and length. Once it is read, its second has the numbers.
R_altrep_class_t lazy_column;

R_xlen_t length_of(SEXP x) {
  SEXP numbers = R_altrep_data2(x);
  return Rf_isNull(numbers) ? Rf_asInteger(VECTOR_ELT(R_altrep_data1(x), 2)) : Rf_xlength(numbers);
}

void* numbers_of(SEXP x, Rboolean) {
  if (Rf_isNull(R_altrep_data2(x))) {
    const R_xlen_t length = length_of(x), column = Rf_asInteger(VECTOR_ELT(R_altrep_data1(x), 1));
    SEXP cells = PROTECT(Rf_eval(Rf_install("cells"), VECTOR_ELT(R_altrep_data1(x), 0)));
    SEXP numbers = PROTECT(Rf_allocVector(REALSXP, length));
    std::copy_n(REAL(cells) + column * length, length, REAL(numbers));
    R_set_altrep_data2(x, numbers);
    R_set_altrep_data1(x, R_NilValue);
    UNPROTECT(2);
  }
  return REAL(R_altrep_data2(x));
}

}  // namespace

void register_columns(DllInfo* dll) {
  lazy_column = R_make_altreal_class("lazy_column", "rmpss", dll);
  R_set_altrep_Length_method(lazy_column, length_of);
  R_set_altvec_Dataptr_method(lazy_column, numbers_of);
}

// The columns of `cells`, a promise in the environment `source` of a matrix of doubles with these dimensions.
SEXP columns_defer(SEXP source, SEXP rows, SEXP count) {
  SEXP columns = PROTECT(Rf_allocVector(VECSXP, Rf_asInteger(count)));
  for (int k = 0; k < Rf_length(columns); k++) {
    SEXP plan = PROTECT(Rf_allocVector(VECSXP, 3));
    SET_VECTOR_ELT(plan, 0, source);
    SET_VECTOR_ELT(plan, 1, Rf_ScalarInteger(k));
    SET_VECTOR_ELT(plan, 2, rows);
    SET_VECTOR_ELT(columns, k, R_new_altrep(lazy_column, plan, R_NilValue));
    UNPROTECT(1);
  }
  UNPROTECT(1);
  return columns;
}
