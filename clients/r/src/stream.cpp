// One Solve call, as bytes in and bytes out. One operation is under way at a time.
#include <grpcpp/generic/generic_stub.h>
#include <grpcpp/grpcpp.h>

#include <algorithm>
#include <chrono>
#include <memory>
#include <vector>

#include "rmpss.h"

namespace {

// Each stream has a channel of its own, so gRPC shuts down between runs and R can fork.
struct Stream {
  grpc::GenericStub stub;
  grpc::CompletionQueue queue;
  grpc::ClientContext context;
  std::unique_ptr<grpc::GenericClientAsyncReaderWriter> call;
  grpc::ByteBuffer buffer;
  std::vector<grpc::Slice> slices;
  grpc::Status status;

  explicit Stream(std::shared_ptr<grpc::Channel> channel) : stub(std::move(channel)) {
    // The headers leave with the first message, so starting is not an operation to wait for.
    context.set_initial_metadata_corked(true);
    call = stub.PrepareCall(&context, "/rmpss.v1.SolverService/Solve", &queue);
    call->StartCall(nullptr);
  }

  ~Stream() {
    context.TryCancel();
    queue.Shutdown();
    void* tag;
    bool ok;
    while (queue.Next(&tag, &ok)) {
    }
  }

  // Whether the operation under way succeeded.
  bool await() {
    void* tag;
    bool ok;
    const std::chrono::milliseconds patience(kPatienceMs);
    while (queue.AsyncNext(&tag, &ok, std::chrono::system_clock::now() + patience) == grpc::CompletionQueue::TIMEOUT) {
      R_CheckUserInterrupt();
    }
    return ok;
  }
};

Stream& stream_of(SEXP handle) {
  auto* stream = static_cast<Stream*>(R_ExternalPtrAddr(handle));
  if (stream == nullptr) Rf_error("The stream is closed.");
  return *stream;
}

std::shared_ptr<grpc::Channel> open_channel(const char* target, bool secure, SEXP options) {
  SEXP names = Rf_getAttrib(options, R_NamesSymbol);
  grpc::ChannelArguments arguments;
  for (R_xlen_t i = 0; i < Rf_xlength(options); i++) {
    const char* name = CHAR(STRING_ELT(names, i));
    SEXP value = VECTOR_ELT(options, i);
    if (Rf_isString(value)) {
      arguments.SetString(name, CHAR(Rf_asChar(value)));
    } else {
      arguments.SetInt(name, Rf_asInteger(value));
    }
  }
  auto credentials = secure ? grpc::SslCredentials({}) : grpc::InsecureChannelCredentials();
  return grpc::CreateCustomChannel(target, credentials, arguments);
}

SEXP utf8(grpc::string_ref text) {
  return Rf_ScalarString(Rf_mkCharLenCE(text.data(), static_cast<int>(text.size()), CE_UTF8));
}

}  // namespace

SEXP stream_open(SEXP target, SEXP secure, SEXP options) {
  SEXP handle = PROTECT(R_MakeExternalPtr(nullptr, R_NilValue, R_NilValue));
  R_SetExternalPtrAddr(handle, new Stream(open_channel(CHAR(Rf_asChar(target)), Rf_asLogical(secure), options)));
  UNPROTECT(1);
  return handle;
}

// A write that fails is not reported: the next read fails too, and the status says why.
SEXP stream_write(SEXP handle, SEXP bytes) {
  Stream& stream = stream_of(handle);
  stream.slices = {grpc::Slice(RAW(bytes), Rf_xlength(bytes))};
  stream.buffer = grpc::ByteBuffer(stream.slices.data(), 1);
  stream.call->Write(stream.buffer, &stream);
  stream.await();
  return R_NilValue;
}

// The next message, or NULL when there are no more.
SEXP stream_read(SEXP handle) {
  Stream& stream = stream_of(handle);
  stream.buffer.Clear();
  stream.call->Read(&stream.buffer, &stream);
  if (!stream.await() || !stream.buffer.Dump(&stream.slices).ok()) return R_NilValue;

  SEXP bytes = Rf_allocVector(RAWSXP, stream.buffer.Length());
  Rbyte* next = RAW(bytes);
  for (const grpc::Slice& slice : stream.slices) next = std::copy(slice.begin(), slice.end(), next);
  return bytes;
}

// How the call ended.
SEXP stream_finish(SEXP handle) {
  Stream& stream = stream_of(handle);
  stream.call->Finish(&stream.status, &stream);
  stream.await();
  const auto& trailers = stream.context.GetServerTrailingMetadata();
  const auto reason = trailers.find("rmpss-reason");
  static std::string details;  // Status hands out a copy, which must not be on the stack when R is called.
  details = stream.status.error_message();

  const char* names[] = {"code", "details", "reason", ""};
  SEXP ending = PROTECT(Rf_mkNamed(VECSXP, names));
  SET_VECTOR_ELT(ending, 0, Rf_ScalarInteger(stream.status.error_code()));
  SET_VECTOR_ELT(ending, 1, utf8(details));
  SET_VECTOR_ELT(ending, 2, utf8(reason == trailers.end() ? "" : reason->second));
  UNPROTECT(1);
  return ending;
}

SEXP stream_close(SEXP handle) {
  delete static_cast<Stream*>(R_ExternalPtrAddr(handle));
  R_ClearExternalPtr(handle);
  return R_NilValue;
}
