// One call, as bytes in and bytes out. No routine waits for long: one that is not done returns NULL, and is
// called again. So the call outlasts an interrupt, and can still deliver the last values.
#include <grpcpp/generic/generic_stub.h>
#include <grpcpp/grpcpp.h>

#include <algorithm>
#include <atomic>
#include <chrono>
#include <deque>
#include <memory>
#include <mutex>
#include <string>
#include <vector>

#include "rmpss.h"
#include "route.h"
#include "threads.h"

namespace {

// Each stream has a channel of its own, so gRPC shuts down between runs and R can fork.
//
// R's thread and the heart take turns by `mutex`. What a finished read leaves is R's alone, until it starts another.
struct Stream {
  enum Inbox { kEmpty, kReading, kHasMessage, kFinishing, kEnded };

  grpc::GenericStub stub;
  grpc::CompletionQueue queue;
  grpc::ClientContext context;
  std::unique_ptr<grpc::GenericClientAsyncReaderWriter> call;
  std::deque<grpc::ByteBuffer> outbox;  // The first is being written.
  bool is_closing = false;              // Whether the last of them ends this side of the call.
  std::atomic<bool> is_broken = false;
  std::atomic<Inbox> inbox = kEmpty;
  grpc::ByteBuffer message;
  std::vector<grpc::Slice> slices;
  grpc::Status status;
  std::string details;
  std::mutex mutex;
  std::unique_ptr<Ticker> heart;
  grpc::ByteBuffer beat;
  Clock::time_point next_beat = Clock::time_point::max();
  Clock::duration interval{};

  explicit Stream(const Route& route) : stub(route.open_channel()) {
    route.prepare(context);
    // The headers leave with the first message, so starting is not an operation to wait for.
    context.set_initial_metadata_corked(true);
    call = stub.PrepareCall(&context, route.method, &queue);
    call->StartCall(nullptr);
  }

  ~Stream() {
    heart.reset();
    context.TryCancel();
    queue.Shutdown();
    void* tag;
    bool ok;
    while (queue.Next(&tag, &ok)) {
    }
  }

  void write(grpc::ByteBuffer bytes, bool is_last) {
    const std::lock_guard<std::mutex> lock(mutex);
    is_closing = is_last;
    enqueue(std::move(bytes));
  }

  // This and read() return whether they are done.
  bool flush() {
    const std::lock_guard<std::mutex> lock(mutex);
    return drain();
  }

  bool read() {
    const std::lock_guard<std::mutex> lock(mutex);
    if (inbox == kEmpty) {
      const SignalsHeld held;
      inbox = kReading;
      message.Clear();
      call->Read(&message, &inbox);
    }
    while (inbox == kReading || inbox == kFinishing) {
      beat_if_due();
      if (!advance()) return false;
    }
    return true;
  }

  void keep_alive(grpc::ByteBuffer bytes, double seconds) {
    const SignalsHeld held;
    beat = std::move(bytes);
    interval = duration_of(seconds);
    next_beat = Clock::now() + interval;
    heart = std::make_unique<Ticker>(interval / 4, [this] {
      // While R has the stream, it beats for itself.
      if (const std::unique_lock<std::mutex> lock(mutex, std::try_to_lock); lock) {
        beat_if_due();
        drain();
      }
    });
  }

 private:
  void enqueue(grpc::ByteBuffer bytes) {
    if (is_broken) return;
    const SignalsHeld held;
    outbox.push_back(std::move(bytes));
    if (outbox.size() == 1) write_first();
  }

  void beat_if_due() {
    if (Clock::now() >= next_beat && outbox.empty()) {
      next_beat = Clock::now() + interval;
      enqueue(beat);
    }
  }

  bool drain() {
    while (!outbox.empty()) {
      if (!advance()) return false;
    }
    return true;
  }

  // Nothing drives gRPC while R evaluates, so a write is done only once it has reached the socket.
  void write_first() {
    grpc::WriteOptions options;
    if (is_closing && outbox.size() == 1) options.set_last_message();
    call->Write(outbox.front(), options.set_write_through(), &outbox);
  }

  // Takes the outcome of one operation, unless none comes in time.
  bool advance() {
    const SignalsHeld held;
    void* tag;
    bool ok;
    const auto limit = system_time_after(std::chrono::milliseconds(kPatienceMs));
    if (queue.AsyncNext(&tag, &ok, limit) != grpc::CompletionQueue::GOT_EVENT) return false;

    is_broken = is_broken || !ok;
    if (tag == &outbox) {
      outbox.pop_front();
      if (is_broken) outbox.clear();
      if (!outbox.empty()) write_first();
    } else if (inbox == kFinishing) {
      inbox = kEnded;
    } else if (ok && message.Dump(&slices).ok()) {
      inbox = kHasMessage;
    } else {
      inbox = kFinishing;
      call->Finish(&status, &inbox);
    }
    return true;
  }
};

Stream& stream_of(SEXP handle) {
  auto* stream = static_cast<Stream*>(R_ExternalPtrAddr(handle));
  if (stream == nullptr) Rf_error("The stream is closed.");
  return *stream;
}

grpc::ByteBuffer buffer_of(SEXP bytes) {
  const grpc::Slice slice(RAW(bytes), Rf_xlength(bytes));
  return grpc::ByteBuffer(&slice, 1);
}

SEXP utf8(grpc::string_ref text) {
  return Rf_ScalarString(Rf_mkCharLenCE(text.data(), static_cast<int>(text.size()), CE_UTF8));
}

SEXP ending_of(Stream& stream) {
  const auto& trailers = stream.context.GetServerTrailingMetadata();
  const auto reason = trailers.find("rmpss-reason");
  stream.details = stream.status.error_message();

  const char* names[] = {"code", "details", "reason", ""};
  SEXP ending = PROTECT(Rf_mkNamed(VECSXP, names));
  SET_VECTOR_ELT(ending, 0, Rf_ScalarInteger(stream.status.error_code()));
  SET_VECTOR_ELT(ending, 1, utf8(stream.details));
  SET_VECTOR_ELT(ending, 2, utf8(reason == trailers.end() ? "" : reason->second));
  UNPROTECT(1);
  return ending;
}

}  // namespace

SEXP stream_open(SEXP route) {
  SEXP handle = PROTECT(R_MakeExternalPtr(nullptr, R_NilValue, R_NilValue));
  {
    const SignalsHeld held;
    R_SetExternalPtrAddr(handle, new Stream(Route(route)));
  }
  UNPROTECT(1);
  return handle;
}

// Queues a message, without waiting.
SEXP stream_write(SEXP handle, SEXP bytes, SEXP is_last) {
  Stream& stream = stream_of(handle);
  stream.write(buffer_of(bytes), Rf_asLogical(is_last));
  return R_NilValue;
}

// Whether all that was queued has gone out. If not, reading on tells why.
SEXP stream_flush(SEXP handle) {
  Stream& stream = stream_of(handle);
  return stream.flush() ? Rf_ScalarLogical(!stream.is_broken) : R_NilValue;
}

// The bytes of the next message or, when there are no more, a list that tells how the call ended.
SEXP stream_read(SEXP handle) {
  Stream& stream = stream_of(handle);
  if (!stream.read()) return R_NilValue;
  if (stream.inbox == Stream::kEnded) return ending_of(stream);

  stream.inbox = Stream::kEmpty;
  SEXP bytes = Rf_allocVector(RAWSXP, stream.message.Length());
  Rbyte* next = RAW(bytes);
  for (const grpc::Slice& slice : stream.slices) next = std::copy(slice.begin(), slice.end(), next);
  return bytes;
}

// Sends a message every so many seconds from now on, even while R evaluates.
SEXP stream_keep_alive(SEXP handle, SEXP bytes, SEXP seconds) {
  Stream& stream = stream_of(handle);
  if (!stream.heart) stream.keep_alive(buffer_of(bytes), Rf_asReal(seconds));
  return R_NilValue;
}

SEXP stream_close(SEXP handle) {
  const SignalsHeld held;
  delete static_cast<Stream*>(R_ExternalPtrAddr(handle));
  R_ClearExternalPtr(handle);
  return R_NilValue;
}
