// Where a call goes. It is a copy of what new_route() made, so any thread may use it.
#pragma once

#include <grpcpp/grpcpp.h>

#include <cmath>
#include <map>
#include <memory>
#include <optional>
#include <string>

#include "rmpss.h"
#include "threads.h"

class Route {
  enum Part { kTarget, kRoots, kOptions, kHeaders, kMethod, kSeconds };

  std::string target;
  std::optional<std::string> roots;  // None for no TLS, "" for the system's authorities, or others as PEM.
  grpc::ChannelArguments arguments;
  std::map<std::string, std::string> headers;
  double seconds;

  static const char* text(SEXP x) { return CHAR(Rf_asChar(x)); }
  static const char* name(SEXP x, R_xlen_t i) { return CHAR(STRING_ELT(Rf_getAttrib(x, R_NamesSymbol), i)); }

 public:
  std::string method;

  explicit Route(SEXP parts)
      : target(text(VECTOR_ELT(parts, kTarget))),
        seconds(Rf_asReal(VECTOR_ELT(parts, kSeconds))),
        method(text(VECTOR_ELT(parts, kMethod))) {
    if (SEXP given = VECTOR_ELT(parts, kRoots); !Rf_isNull(given)) roots = text(given);

    SEXP options = VECTOR_ELT(parts, kOptions);
    for (R_xlen_t i = 0; i < Rf_xlength(options); i++) {
      SEXP value = VECTOR_ELT(options, i);
      if (Rf_isString(value)) {
        arguments.SetString(name(options, i), text(value));
      } else {
        arguments.SetInt(name(options, i), Rf_asInteger(value));
      }
    }
    SEXP given = VECTOR_ELT(parts, kHeaders);
    for (R_xlen_t i = 0; i < Rf_xlength(given); i++) headers[name(given, i)] = CHAR(STRING_ELT(given, i));
  }

  std::shared_ptr<grpc::Channel> open_channel() const {
    grpc::SslCredentialsOptions tls;
    tls.pem_root_certs = roots.value_or("");
    const auto credentials = roots ? grpc::SslCredentials(tls) : grpc::InsecureChannelCredentials();
    return grpc::CreateCustomChannel(target, credentials, arguments);
  }

  void prepare(grpc::ClientContext& context) const {
    for (const auto& [key, value] : headers) context.AddMetadata(key, value);
    if (std::isfinite(seconds)) context.set_deadline(system_time_after(duration_of(seconds)));
  }
};
