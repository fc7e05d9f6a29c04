// Sends one unary request again and again, even while R evaluates. Its answers are not read.
#include <grpcpp/generic/generic_stub.h>
#include <pthread.h>

#include <atomic>
#include <memory>
#include <mutex>
#include <string>

#include "rmpss.h"
#include "route.h"
#include "threads.h"

namespace {

// A try that fails is made again at the next tick.
constexpr int kTicksPerInterval = 4;
constexpr auto kLongestHoldOnFork = std::chrono::seconds(1);

// A fork gets gRPC's locks without its threads. So gRPC runs only during a try, and a fork waits for that to end.
std::mutex trying;
std::atomic<bool> is_fork_waiting = false;

void before_fork() {
  is_fork_waiting = true;
  trying.lock();
}

void after_fork() {
  is_fork_waiting = false;
  trying.unlock();
}

struct Request {
  Route route;
  std::string bytes;
};

class Repeater {
  std::mutex mutex;
  std::shared_ptr<const Request> request;
  std::atomic<bool> is_stopping = false;
  int ticks = 0;
  Ticker ticker;  // It is last, so its thread ends before the rest is destroyed.

 public:
  explicit Repeater(double seconds) : ticker(duration_of(seconds / kTicksPerInterval), [this] { tick(); }) {}
  ~Repeater() { is_stopping = true; }

  void set(std::shared_ptr<const Request> next) {
    const std::lock_guard<std::mutex> lock(mutex);
    request = std::move(next);
  }

 private:
  std::shared_ptr<const Request> get() {
    const std::lock_guard<std::mutex> lock(mutex);
    return request;
  }

  void tick() {
    if (++ticks < kTicksPerInterval) return;
    const std::lock_guard<std::mutex> lock(trying);
    if (const auto due = get(); !due || send(*due)) ticks = 0;
  }

  bool send(const Request& due) const {
    grpc::GenericStub stub(due.route.open_channel());
    grpc::CompletionQueue queue;
    grpc::ClientContext context;
    due.route.prepare(context);
    const grpc::Slice slice(due.bytes);
    const auto call = stub.PrepareUnaryCall(&context, due.route.method, grpc::ByteBuffer(&slice, 1), &queue);
    grpc::ByteBuffer response;
    grpc::Status status;
    call->StartCall();
    call->Finish(&response, &status, &status);

    const auto began = Clock::now();
    const auto moment = std::chrono::milliseconds(kPatienceMs);
    void* tag;
    bool ok;
    while (queue.AsyncNext(&tag, &ok, system_time_after(moment)) == grpc::CompletionQueue::TIMEOUT) {
      if (is_stopping || (is_fork_waiting && Clock::now() > began + kLongestHoldOnFork)) context.TryCancel();
    }
    return status.ok();
  }
};

}  // namespace

SEXP repeater_start(SEXP seconds) {
  [[maybe_unused]] static const int once = pthread_atfork(before_fork, after_fork, after_fork);
  const double interval = Rf_asReal(seconds);
  SEXP handle = R_MakeExternalPtr(nullptr, R_NilValue, R_NilValue);
  const SignalsHeld held;
  R_SetExternalPtrAddr(handle, new Repeater(interval));
  return handle;
}

// The request to send from now on, or none if `bytes` is NULL.
SEXP repeater_set(SEXP handle, SEXP route, SEXP bytes) {
  auto* repeater = static_cast<Repeater*>(R_ExternalPtrAddr(handle));
  if (repeater == nullptr) Rf_error("The repeater has stopped.");
  if (Rf_isNull(bytes)) {
    repeater->set(nullptr);
  } else {
    repeater->set(std::make_shared<Request>(Request{Route(route), {RAW(bytes), RAW(bytes) + Rf_xlength(bytes)}}));
  }
  return R_NilValue;
}

SEXP repeater_stop(SEXP handle) {
  delete static_cast<Repeater*>(R_ExternalPtrAddr(handle));
  R_ClearExternalPtr(handle);
  return R_NilValue;
}
