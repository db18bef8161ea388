#include "gatherflow/registry.hpp"

#include <dlfcn.h>
#include <fmt/format.h>

#include <map>
#include <mutex>
#include <utility>

#include "gatherflow/plugins.hpp"

namespace gatherflow {
namespace {

// Offers arrive during static initialization, where nothing may throw, so they wait here.
struct Offer {
  int version;
  void (*do_register)();
};

struct Registry {
  std::recursive_mutex mutex;
  std::vector<Offer> offers;
  std::map<std::string, NodeType, std::less<>> types;
  std::map<void*, std::string> plugin_faults;  // by library handle; empty for a good one
};

Registry& registry() {
  static Registry instance;
  return instance;
}

// Holds the registry, with every offer so far accepted.
class Access {
 public:
  Access() { accept_offers(); }

  static void accept_offers() {
    for (const Offer& offer : std::exchange(registry().offers, {})) {
      if (offer.version != interface_version) {
        throw Error(fmt::format(
            "it was built for node interface {}, but this gatherflow has {}; rebuild it",
            offer.version, interface_version));
      }
      offer.do_register();
    }
  }

  Registry* operator->() const { return &registry(); }

 private:
  std::scoped_lock<std::recursive_mutex> lock_{registry().mutex};
};

std::string accept_plugin() {
  if (registry().offers.empty()) return "it has no node type; declare one with GATHERFLOW_NODE";
  try {
    Access::accept_offers();
  } catch (const std::exception& error) {
    return error.what();
  }
  return "";
}

}  // namespace

void register_node(NodeType type) {
  const Access access;
  const std::string name = type.name;
  if (!type.make) throw Error(fmt::format("the node type '{}' has no `make`", name));
  if (!access->types.emplace(name, std::move(type)).second) {
    throw Error(fmt::format("there is already a node type '{}'; rename the new one", name));
  }
}

const NodeType* find_node_type(std::string_view name) {
  const Access access;
  const auto found = access->types.find(name);
  return found == access->types.end() ? nullptr : &found->second;
}

std::vector<const NodeType*> node_types() {
  const Access access;
  std::vector<const NodeType*> all;
  for (const auto& [name, type] : access->types) all.push_back(&type);
  return all;
}

void load_plugin(const std::filesystem::path& library) {
  const Access access;
  // An absolute path keeps the loader from searching. The library stays for the process's life.
  // Lazy binding lets a plugin of another version get as far as the version check.
  void* handle = dlopen(std::filesystem::absolute(library).c_str(), RTLD_LAZY | RTLD_LOCAL);
  if (handle == nullptr) throw Error(dlerror());  // NOLINT(concurrency-mt-unsafe): per thread
  const auto [fault, is_new] = access->plugin_faults.try_emplace(handle);
  if (is_new) fault->second = accept_plugin();
  if (!fault->second.empty()) throw Error(fault->second);
}

}  // namespace gatherflow

int gatherflow_offer_node(int interface_version, void (*do_register)()) noexcept {
  const std::scoped_lock lock(gatherflow::registry().mutex);
  gatherflow::registry().offers.push_back({interface_version, do_register});
  return interface_version;
}
