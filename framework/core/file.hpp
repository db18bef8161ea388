// An open file whose every failure is a SystemError that names it.
#pragma once

#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <span>
#include <string>

namespace gatherflow {

class File {
 public:
  static File open_to_read(const std::filesystem::path& path);
  /// Creates the file if need be, and keeps its content. Errors call it `name`.
  static File open_to_update(const std::filesystem::path& path, std::string name);
  /// A pipe or a device, which is written in sequence.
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

  int descriptor_ = -1;
  std::string name_;
};

/// $TMPDIR, or else /tmp.
std::filesystem::path temporary_folder();

/// The folder that holds `path`; "." for a bare name.
std::filesystem::path folder_of(const std::filesystem::path& path);

/// Renames a synced file over `target`, durably.
void move_into_place(const std::filesystem::path& file, const std::filesystem::path& target);

/// Writes a small file so that it appears whole or not at all. The `draft` that it is written
/// as has by default a name that no other process uses.
void replace_file(const std::filesystem::path& path, std::span<const std::byte> content,
                  std::filesystem::path draft = {});

}  // namespace gatherflow
