// An open file whose every failure is a SystemError that names it.
#pragma once

#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <optional>
#include <span>
#include <string>

namespace gatherflow {

class File {
 public:
  static File open_to_read(const std::filesystem::path& path);
  /// Creates the file if need be, and keeps its content. Errors call it `name`.
  static File open_to_update(const std::filesystem::path& path, std::string name);
  /// A pipe, a device or one of this process's descriptors, which is written in sequence. Throws
  /// Cancelled if the run stops while a pipe has no reader.
  static File open_device(const std::filesystem::path& path);
  /// A file with no name in `folder`, which vanishes however the process ends.
  static File temporary(const std::filesystem::path& folder);
  static File standard_input();
  static File standard_output();

  File(File&& other) noexcept;
  File& operator=(File&& other) noexcept;
  File(const File&) = delete;
  File& operator=(const File&) = delete;
  ~File();

  const std::string& name() const { return name_; }
  int descriptor() const { return descriptor_; }
  std::uint64_t size() const;
  /// False for a pipe, a terminal or a device.
  bool is_regular() const;

  /// These return fewer bytes than asked for only at the end of the file.
  std::size_t read_at(std::uint64_t offset, std::span<std::byte> target) const;
  /// Reads on in sequence. Throws Cancelled if the run stops during a wait.
  std::size_t read(std::span<std::byte> target) const;
  /// Throws if the file ends first.
  void read_exactly_at(std::uint64_t offset, std::span<std::byte> target) const;

  void write_at(std::uint64_t offset, std::span<const std::byte> bytes) const;
  /// Writes on in sequence. Throws Cancelled if the run stops during a wait.
  void write(std::span<const std::byte> bytes) const;
  void copy_from(const File& source, std::uint64_t source_offset, std::uint64_t offset,
                 std::uint64_t size) const;
  void truncate(std::uint64_t size) const;

  /// Starts sending a range to the disk, so that a later `sync` has little to wait for.
  void start_writeback(std::uint64_t offset, std::uint64_t size) const;
  void sync() const;
  /// Takes a lock that lasts until the file is closed. False if another holds it.
  bool try_lock() const;
  /// False once the file has been renamed or removed.
  bool is_at(const std::filesystem::path& path) const;

 private:
  File(int descriptor, std::string name) : descriptor_(descriptor), name_(std::move(name)) {}
  static File opened(int descriptor, std::string name, const char* action);
  static File shared_for_writing(int descriptor, std::string name);

  int descriptor_ = -1;
  std::string name_;
};

/// $TMPDIR, or else /tmp.
std::filesystem::path temporary_folder();

/// The folder that holds `path`; "." for a bare name.
std::filesystem::path folder_of(const std::filesystem::path& path);

/// The descriptor of this process that a path such as /dev/stdout or /dev/fd/3 stands for.
std::optional<int> descriptor_named(const std::filesystem::path& path);

/// True for "-", a pipe, a device or a descriptor, which can be neither revisited nor replaced.
bool is_stream(const std::string& path);

}  // namespace gatherflow
