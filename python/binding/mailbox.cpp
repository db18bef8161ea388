#include "binding/mailbox.hpp"

#include <chrono>

namespace gatherflow::python {

template <class Change>
void Mailbox::announce(const Change& change) {
  {
    const std::scoped_lock lock(mutex_);
    change();
    has_news_ = true;
  }
  changed_.notify_all();
}

void Mailbox::post(std::size_t collector, const Gather& gather) {
  std::unique_lock lock(mutex_);
  changed_.wait(lock, [&] { return bytes_ < most_bytes_ || is_closed_; });
  if (is_closed_) throw Cancelled();
  mail_.gathers.emplace_back(collector, gather);
  bytes_ += gather.bytes();
  if (has_news_ || (!is_prompt_ && bytes_ < most_bytes_)) return;
  has_news_ = true;
  lock.unlock();
  changed_.notify_all();
}

void Mailbox::post(const std::string& warning) {
  announce([&] { mail_.warnings.push_back(warning); });
}

void Mailbox::post(const Progress& progress) {
  announce([&] { mail_.progress = progress; });
}

void Mailbox::post_end() {
  announce([&] { mail_.is_last = true; });
}

void Mailbox::close() {
  announce([&] { is_closed_ = true; });
}

Mail Mailbox::take() {
  std::unique_lock lock(mutex_);
  changed_.wait_for(lock, std::chrono::milliseconds(50), [&] { return has_news_; });
  Mail taken = std::exchange(mail_, {});
  has_news_ = false;
  bytes_ = 0;
  lock.unlock();
  changed_.notify_all();
  return taken;
}

}  // namespace gatherflow::python
