// A child process whose standard input and output are one socket. To R it is c(pid, socket).
//
// The socket tells each side when the other has gone, even in a fork of R. So there is no SIGCHLD handler here;
// that of processx would displace the one that parallel::mclapply() relies on.
#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <spawn.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include <cerrno>
#include <cstring>

#include "rmpss.h"

extern char** environ;

SEXP child_start(SEXP command) {
  const int count = Rf_length(command);
  auto** words = reinterpret_cast<char**>(R_alloc(count + 1, sizeof(char*)));
  for (int i = 0; i < count; i++) words[i] = const_cast<char*>(Rf_translateChar(STRING_ELT(command, i)));
  words[count] = nullptr;

  int ends[2];
  if (socketpair(AF_UNIX, SOCK_STREAM, 0, ends) != 0) Rf_error("Cannot make a socket: %s.", std::strerror(errno));
  for (int end : ends) fcntl(end, F_SETFD, FD_CLOEXEC);

  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  posix_spawn_file_actions_adddup2(&actions, ends[1], STDIN_FILENO);
  posix_spawn_file_actions_adddup2(&actions, ends[1], STDOUT_FILENO);

  // A process group of its own keeps a terminal's Ctrl-C away from the child.
  posix_spawnattr_t attributes;
  posix_spawnattr_init(&attributes);
  posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETPGROUP);

  pid_t pid;
  const int failure = posix_spawnp(&pid, words[0], &actions, &attributes, words, environ);
  posix_spawnattr_destroy(&attributes);
  posix_spawn_file_actions_destroy(&actions);
  close(ends[1]);
  if (failure != 0) {
    close(ends[0]);
    Rf_error("Cannot run %s: %s.", words[0], std::strerror(failure));
  }

  SEXP child = Rf_allocVector(INTSXP, 2);
  INTEGER(child)[0] = pid;
  INTEGER(child)[1] = ends[0];
  return child;
}

// What the child has written, which may be "", or NULL once it has gone.
SEXP child_read(SEXP child, SEXP wait) {
  pollfd output = {INTEGER(child)[1], POLLIN, 0};
  if (poll(&output, 1, Rf_asLogical(wait) ? kPatienceMs : 0) <= 0) return Rf_mkString("");

  char text[4096] = {};
  return read(output.fd, text, sizeof text - 1) > 0 ? Rf_mkString(text) : R_NilValue;
}

SEXP child_end(SEXP child) {
  const pid_t pid = INTEGER(child)[0];
  close(INTEGER(child)[1]);
  // Only the pid of a child that has not been waited for is sure to be ours.
  if (waitpid(pid, nullptr, WNOHANG) == 0) {
    kill(pid, SIGKILL);
    waitpid(pid, nullptr, 0);
  }
  return R_NilValue;
}
