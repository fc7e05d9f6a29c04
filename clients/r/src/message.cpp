// The contract's messages as named lists. A whole message is converted in one call, since a call from R for each
// field would cost more than a batch of cheap evaluations.
//
// An unset message or optional double is NULL, bytes are raw, a value of an enum is its name,
// and a map is a list of its entries.
#include <google/protobuf/descriptor.pb.h>
#include <google/protobuf/dynamic_message.h>

#include <memory>
#include <string>
#include <unordered_map>

#include "rmpss.h"

namespace {

namespace pb = google::protobuf;
using Field = pb::FieldDescriptor;

// Generated C++ would suit only one version of protobuf. A descriptor set suits all.
struct Contract {
  pb::DescriptorPool pool;
  pb::DynamicMessageFactory factory;
  std::unique_ptr<pb::Message> message;
  std::unordered_map<const pb::Descriptor*, SEXP> field_names;

  bool load(const Rbyte* bytes, int size) {
    pb::FileDescriptorSet files;
    if (!files.ParseFromArray(bytes, size)) return false;
    for (const auto& file : files.file()) pool.BuildFile(file);
    return pool.FindServiceByName("rmpss.v1.SolverService") != nullptr;
  }

  pb::Message& begin(const char* type) {
    message.reset(factory.GetPrototype(pool.FindMessageTypeByName(type))->New());
    return *message;
  }
};

Contract* contract;

void fill(pb::Message& message, SEXP fields);

std::string bytes_of(SEXP x, R_xlen_t i) {
  if (TYPEOF(x) == RAWSXP) return {reinterpret_cast<const char*>(RAW(x)), static_cast<size_t>(Rf_xlength(x))};
  return Rf_translateCharUTF8(STRING_ELT(x, i));
}

void set(pb::Message& message, const Field* field, SEXP x) {
  const pb::Reflection& access = *message.GetReflection();
  switch (field->cpp_type()) {
    case Field::CPPTYPE_DOUBLE: return access.SetDouble(&message, field, Rf_asReal(x));
    case Field::CPPTYPE_INT32: return access.SetInt32(&message, field, Rf_asInteger(x));
    case Field::CPPTYPE_INT64: return access.SetInt64(&message, field, static_cast<int64_t>(Rf_asReal(x)));
    case Field::CPPTYPE_BOOL: return access.SetBool(&message, field, Rf_asLogical(x));
    case Field::CPPTYPE_STRING: return access.SetString(&message, field, bytes_of(x, 0));
    case Field::CPPTYPE_ENUM:
      return access.SetEnum(&message, field, field->enum_type()->FindValueByName(bytes_of(x, 0)));
    case Field::CPPTYPE_MESSAGE: return fill(*access.MutableMessage(&message, field), x);
    default: Rf_error("Cannot encode a field of this type.");
  }
}

void add(pb::Message& message, const Field* field, SEXP x, R_xlen_t i) {
  const pb::Reflection& access = *message.GetReflection();
  switch (field->cpp_type()) {
    case Field::CPPTYPE_DOUBLE: return access.AddDouble(&message, field, REAL_ELT(x, i));
    case Field::CPPTYPE_INT64: return access.AddInt64(&message, field, static_cast<int64_t>(REAL_ELT(x, i)));
    case Field::CPPTYPE_BOOL: return access.AddBool(&message, field, LOGICAL_ELT(x, i));
    case Field::CPPTYPE_STRING: return access.AddString(&message, field, bytes_of(x, i));
    case Field::CPPTYPE_MESSAGE: return fill(*access.AddMessage(&message, field), VECTOR_ELT(x, i));
    default: Rf_error("Cannot encode a repeated field of this type.");
  }
}

void fill(pb::Message& message, SEXP fields) {
  SEXP names = Rf_getAttrib(fields, R_NamesSymbol);
  for (R_xlen_t k = 0; k < Rf_xlength(fields); k++) {
    const char* name = CHAR(STRING_ELT(names, k));
    const Field* field = message.GetDescriptor()->FindFieldByName(name);
    if (field == nullptr) Rf_error("The contract has no field `%s` here.", name);
    SEXP x = VECTOR_ELT(fields, k);
    if (field->is_repeated()) {
      for (R_xlen_t i = 0; i < Rf_xlength(x); i++) add(message, field, x, i);
    } else if (!Rf_isNull(x)) {
      set(message, field, x);
    }
  }
}

SEXP list_of(const pb::Message& message);

template <typename Text>
SEXP utf8(const Text& text) {
  return Rf_mkCharLenCE(text.data(), static_cast<int>(text.size()), CE_UTF8);
}

SEXP raw(const std::string& bytes) {
  SEXP x = Rf_allocVector(RAWSXP, bytes.size());
  bytes.copy(reinterpret_cast<char*>(RAW(x)), bytes.size());
  return x;
}

std::string scratch;

SEXP get(const pb::Message& message, const Field* field) {
  const pb::Reflection& access = *message.GetReflection();
  switch (field->type()) {
    case Field::TYPE_DOUBLE:
      if (field->has_presence() && !access.HasField(message, field)) return R_NilValue;
      return Rf_ScalarReal(access.GetDouble(message, field));
    case Field::TYPE_INT32: return Rf_ScalarReal(access.GetInt32(message, field));
    case Field::TYPE_INT64: return Rf_ScalarReal(static_cast<double>(access.GetInt64(message, field)));
    case Field::TYPE_BOOL: return Rf_ScalarLogical(access.GetBool(message, field));
    case Field::TYPE_STRING: return Rf_ScalarString(utf8(access.GetStringReference(message, field, &scratch)));
    case Field::TYPE_BYTES: return raw(access.GetStringReference(message, field, &scratch));
    case Field::TYPE_ENUM: return Rf_ScalarString(utf8(access.GetEnum(message, field)->name()));
    case Field::TYPE_MESSAGE:
      return access.HasField(message, field) ? list_of(access.GetMessage(message, field)) : R_NilValue;
    default: Rf_error("Cannot decode a field of this type.");
  }
}

SEXP get_all(const pb::Message& message, const Field* field) {
  const pb::Reflection& access = *message.GetReflection();
  const int size = access.FieldSize(message, field);
  const Field::Type type = field->type();
  const SEXPTYPE mode = type == Field::TYPE_MESSAGE ? VECSXP : type == Field::TYPE_STRING ? STRSXP : REALSXP;
  SEXP x = PROTECT(Rf_allocVector(mode, size));
  for (int i = 0; i < size; i++) {
    switch (type) {
      case Field::TYPE_DOUBLE: REAL(x)[i] = access.GetRepeatedDouble(message, field, i); break;
      case Field::TYPE_INT32: REAL(x)[i] = access.GetRepeatedInt32(message, field, i); break;
      case Field::TYPE_BOOL: REAL(x)[i] = access.GetRepeatedBool(message, field, i); break;
      case Field::TYPE_MESSAGE: SET_VECTOR_ELT(x, i, list_of(access.GetRepeatedMessage(message, field, i))); break;
      case Field::TYPE_STRING:
        SET_STRING_ELT(x, i, utf8(access.GetRepeatedStringReference(message, field, i, &scratch)));
        break;
      default: Rf_error("Cannot decode a repeated field of this type.");
    }
  }
  UNPROTECT(1);
  return x;
}

// Made once for each type, since R hashes every name that it is given.
SEXP field_names(const pb::Descriptor& type) {
  SEXP& names = contract->field_names[&type];
  if (names == nullptr) {
    names = Rf_allocVector(STRSXP, type.field_count());
    R_PreserveObject(names);
    MARK_NOT_MUTABLE(names);
    for (int k = 0; k < type.field_count(); k++) SET_STRING_ELT(names, k, utf8(type.field(k)->name()));
  }
  return names;
}

// Every field is there, so that `$` never falls back on a partial match.
SEXP list_of(const pb::Message& message) {
  const pb::Descriptor& type = *message.GetDescriptor();
  SEXP fields = PROTECT(Rf_allocVector(VECSXP, type.field_count()));
  for (int k = 0; k < type.field_count(); k++) {
    const Field* field = type.field(k);
    SET_VECTOR_ELT(fields, k, field->is_repeated() ? get_all(message, field) : get(message, field));
  }
  Rf_setAttrib(fields, R_NamesSymbol, field_names(type));
  UNPROTECT(1);
  return fields;
}

}  // namespace

SEXP contract_load(SEXP bytes) {
  delete contract;
  contract = new Contract;
  if (!contract->load(RAW(bytes), Rf_length(bytes))) Rf_error("The package is damaged. Install it again.");
  return R_NilValue;
}

SEXP request_encode(SEXP request, SEXP type) {
  pb::Message& message = contract->begin(CHAR(Rf_asChar(type)));
  fill(message, request);
  SEXP bytes = Rf_allocVector(RAWSXP, message.ByteSizeLong());
  message.SerializeWithCachedSizesToArray(RAW(bytes));
  return bytes;
}

SEXP response_decode(SEXP bytes, SEXP type) {
  pb::Message& message = contract->begin(CHAR(Rf_asChar(type)));
  if (!message.ParseFromArray(RAW(bytes), Rf_length(bytes))) Rf_error("The server's response is not of the contract.");
  return list_of(message);
}
