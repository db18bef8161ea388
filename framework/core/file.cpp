#include "core/file.hpp"

#include <fcntl.h>
#include <poll.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <chrono>
#include <cstdlib>
#include <thread>
#include <utility>
#include <vector>

#include "gatherflow/error.hpp"
#include "gatherflow/parallel.hpp"

namespace gatherflow {
namespace {

namespace fs = std::filesystem;

constexpr mode_t new_file_mode = 0666;

// Repeats `call(bytes done)` until `size` bytes are done or it returns 0.
template <class Call>
std::size_t transfer(std::size_t size, const char* action, const std::string& name, Call call) {
  std::size_t done = 0;
  while (done < size) {
    const ssize_t step = call(done);
    if (step == 0) break;
    if (step > 0) {
      done += static_cast<std::size_t>(step);
    } else if (const int cause = errno; cause != EINTR && cause != EAGAIN) {
      throw SystemError(std::string("cannot ") + action + " " + name, cause);
    }
  }
  return done;
}

void wait_until_ready(int descriptor, short event) {
  constexpr int patience_ms = 100;
  pollfd watched{descriptor, event, 0};
  do {
    throw_if_cancelled();
  } while (poll(&watched, 1, patience_ms) <= 0);
}

struct stat status_of(int descriptor, const std::string& name) {
  struct stat status {};
  if (fstat(descriptor, &status) != 0) throw SystemError("cannot examine " + name, errno);
  return status;
}

}  // namespace

File File::opened(int descriptor, std::string name, const char* action) {
  if (descriptor < 0) {
    const int cause = errno;
    throw SystemError(std::string("cannot ") + action + " " + name, cause);
  }
  return {descriptor, std::move(name)};
}

File File::open_to_read(const fs::path& path) {
  // Opening a pipe would wait for its writer, where nothing can stop the run; `read` waits instead.
  std::error_code unknown;
  const int mode = fs::is_fifo(path, unknown) ? O_RDONLY | O_NONBLOCK : O_RDONLY;
  return opened(open(path.c_str(), mode | O_CLOEXEC), path, "read");
}

File File::open_to_update(const fs::path& path, std::string name) {
  return opened(open(path.c_str(), O_RDWR | O_CREAT | O_CLOEXEC | O_NOFOLLOW, new_file_mode),
                std::move(name), "write");
}

File File::open_device(const fs::path& path) {
  if (const std::optional<int> own = descriptor_named(path)) return shared_for_writing(*own, path);
  const bool is_pipe = fs::is_fifo(path);
  for (;; std::this_thread::sleep_for(std::chrono::milliseconds(10))) {
    const int descriptor = open(path.c_str(), O_WRONLY | O_NONBLOCK | O_CLOEXEC);
    if (descriptor >= 0 || errno != ENXIO || !is_pipe) return opened(descriptor, path, "write");
    throw_if_cancelled();
  }
}

// A copy of the descriptor goes on where the shell's other commands write. A pipe is opened anew,
// so that a full one does not block this process, and its other writers keep their mode.
File File::shared_for_writing(int descriptor, std::string name) {
  if (S_ISFIFO(status_of(descriptor, name).st_mode)) {
    const std::string link = "/proc/self/fd/" + std::to_string(descriptor);
    const int own = open(link.c_str(), O_WRONLY | O_NONBLOCK | O_CLOEXEC);
    if (own >= 0) return {own, std::move(name)};
  }
  return opened(fcntl(descriptor, F_DUPFD_CLOEXEC, 0), std::move(name), "write");
}

File File::temporary(const fs::path& folder) {
  std::string pattern = folder / "gatherflow-XXXXXX";
  File file = opened(mkostemp(pattern.data(), O_CLOEXEC), "a temporary file in " + folder.string(),
                     "create");
  unlink(pattern.c_str());
  return file;
}

File File::standard_input() {
  return opened(fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 0), "standard input", "read");
}

File File::standard_output() { return shared_for_writing(STDOUT_FILENO, "standard output"); }

File::File(File&& other) noexcept
    : descriptor_(std::exchange(other.descriptor_, -1)), name_(std::move(other.name_)) {}

File& File::operator=(File&& other) noexcept {
  std::swap(descriptor_, other.descriptor_);
  std::swap(name_, other.name_);
  return *this;
}

File::~File() {
  if (descriptor_ >= 0) close(descriptor_);
}

std::uint64_t File::size() const {
  return static_cast<std::uint64_t>(status_of(descriptor_, name_).st_size);
}

bool File::is_regular() const { return S_ISREG(status_of(descriptor_, name_).st_mode); }

std::size_t File::read_at(std::uint64_t offset, std::span<std::byte> target) const {
  return transfer(target.size(), "read", name_, [&](std::size_t done) {
    return pread(descriptor_, &target[done], target.size() - done,
                 static_cast<off_t>(offset + done));
  });
}

std::size_t File::read(std::span<std::byte> target) const {
  return transfer(target.size(), "read", name_, [&](std::size_t done) {
    wait_until_ready(descriptor_, POLLIN);
    return ::read(descriptor_, &target[done], target.size() - done);
  });
}

void File::read_exactly_at(std::uint64_t offset, std::span<std::byte> target) const {
  if (read_at(offset, target) < target.size()) {
    throw SystemError("cannot read " + name_ + ": it became shorter while it was in use");
  }
}

void File::write_at(std::uint64_t offset, std::span<const std::byte> bytes) const {
  const std::size_t written = transfer(bytes.size(), "write", name_, [&](std::size_t done) {
    return pwrite(descriptor_, &bytes[done], bytes.size() - done,
                  static_cast<off_t>(offset + done));
  });
  if (written < bytes.size()) throw SystemError("cannot write " + name_, ENOSPC);
}

void File::write(std::span<const std::byte> bytes) const {
  // No more than a pipe holds, so that a slow reader cannot keep the run from stopping for long.
  constexpr std::size_t piece = 65536;
  const std::size_t written = transfer(bytes.size(), "write", name_, [&](std::size_t done) {
    wait_until_ready(descriptor_, POLLOUT);
    return ::write(descriptor_, &bytes[done], std::min(piece, bytes.size() - done));
  });
  if (written < bytes.size()) throw SystemError("cannot write " + name_, ENOSPC);
}

void File::copy_from(const File& source, std::uint64_t source_offset, std::uint64_t offset,
                     std::uint64_t size) const {
  constexpr std::uint64_t piece = 4 << 20;
  std::vector<std::byte> buffer(std::min(size, piece));
  for (std::uint64_t done = 0; done < size; done += piece) {
    throw_if_cancelled();
    const std::span part(buffer.data(), std::min(piece, size - done));
    source.read_exactly_at(source_offset + done, part);
    write_at(offset + done, part);
    start_writeback(offset + done, part.size());
  }
}

void File::truncate(std::uint64_t size) const {
  if (ftruncate(descriptor_, static_cast<off_t>(size)) != 0) {
    throw SystemError("cannot write " + name_, errno);
  }
}

void File::start_writeback(std::uint64_t offset, std::uint64_t size) const {
  // Only a hint: `sync` reports any failure.
  sync_file_range(descriptor_, static_cast<off_t>(offset), static_cast<off_t>(size),
                  SYNC_FILE_RANGE_WRITE);
}

void File::sync() const {
  // EINVAL: the file is of a kind that cannot be synced.
  if (fsync(descriptor_) != 0 && errno != EINVAL) throw SystemError("cannot write " + name_, errno);
}

bool File::try_lock() const {
  // Some cluster file systems are mounted without locks, which must not stop a run.
  return flock(descriptor_, LOCK_EX | LOCK_NB) == 0 || errno != EWOULDBLOCK;
}

bool File::is_at(const fs::path& path) const {
  const struct stat own = status_of(descriptor_, name_);
  struct stat named {};
  return stat(path.c_str(), &named) == 0 && named.st_dev == own.st_dev &&
         named.st_ino == own.st_ino;
}

fs::path temporary_folder() {
  const char* named = std::getenv("TMPDIR");  // NOLINT(concurrency-mt-unsafe): nothing sets it
  return named != nullptr && *named != 0 ? named : "/tmp";
}

fs::path folder_of(const fs::path& path) {
  return path.has_parent_path() ? path.parent_path() : ".";
}

std::optional<int> descriptor_named(const fs::path& path) {
  constexpr int most_links = 40;
  std::error_code failure;
  fs::path link = path;
  for (int i = 0; i < most_links && fs::is_symlink(link, failure); ++i) {
    const fs::path descriptors = fs::canonical("/proc/self/fd", failure);
    if (fs::canonical(folder_of(link), failure) == descriptors && !failure) {
      return std::stoi(link.filename());
    }
    link = folder_of(link) / fs::read_symlink(link, failure);
  }
  return std::nullopt;
}

bool is_stream(const std::string& path) {
  std::error_code unknown;
  const fs::file_status status = fs::status(path, unknown);
  return path == "-" || (fs::exists(status) && !fs::is_regular_file(status)) ||
         descriptor_named(path).has_value();
}

}  // namespace gatherflow
