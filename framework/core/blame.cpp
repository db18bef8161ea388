#include "core/blame.hpp"

#include <new>
#include <system_error>

#include "gatherflow/error.hpp"

namespace gatherflow {

void rethrow_at(const std::string& place) {
  try {
    throw;
  } catch (const FlowError&) {
    throw;
  } catch (const Cancelled&) {
    throw;
  } catch (const SystemError& error) {
    throw SystemError(place + ": " + error.what());
  } catch (const std::system_error& error) {
    throw SystemError(place + ": " + error.what());
  } catch (const std::bad_alloc&) {
    throw SystemError(place + ": out of memory; use smaller gathers or fewer threads");
  } catch (const std::exception& error) {
    throw DataError(place + ": " + error.what());
  }
}

}  // namespace gatherflow
