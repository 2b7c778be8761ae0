// Lets a long computation be stopped from outside, and counts its work.
#pragma once

#include <complex>
#include <cstdint>
#include <functional>
#include <stdexcept>
#include <utility>

namespace noisyeq {

using Complex = std::complex<double>;

// This is thrown when a method cannot finish, though another one may.
struct GaveUp : std::runtime_error {
  using std::runtime_error::runtime_error;
};

// This is thrown when the allowance is used up. The work can go on with a new one.
struct AllowanceUsed : std::exception {};

class Guard {
 public:
  // `poll(bytes)` throws if time is up, the user interrupted, or `bytes` more would not fit.
  using Poll = std::function<void(std::size_t)>;

  explicit Guard(Poll poll, double work_limit = 1e300) : poll_(std::move(poll)), limit_(work_limit) {}

  // One unit of work is about TDD_CALL of base/costs.py. Counting work, not time, keeps runs repeatable.
  void tick(std::uint64_t units = 1) {
    work_ += units;
    if (work_ >= next_poll_) {
      next_poll_ = work_ + kPollEvery;
      if (static_cast<double>(work_) > limit_) throw AllowanceUsed();
      poll_(0);
    }
  }

  void reserve(std::size_t bytes) {
    if (bytes >= kWorthAsking) poll_(bytes);
  }

  std::uint64_t work() const { return work_; }

 private:
  static constexpr std::uint64_t kPollEvery = 1 << 13;  // a few milliseconds
  static constexpr std::size_t kWorthAsking = 1 << 20;  // bytes

  Poll poll_;
  double limit_;
  std::uint64_t work_ = 0;
  std::uint64_t next_poll_ = kPollEvery;
};

}  // namespace noisyeq
