#pragma once

#include "storage/site.h"

namespace roost::storage {

// A dictionary that is filled out of sight. It is discarded unless it has been given a name.
class Staging {
 public:
  explicit Staging(const Site& site) : site_(site) {}
  Staging(const Staging&) = delete;
  Staging& operator=(const Staging&) = delete;
  ~Staging() {
    Fence unneeded;
    if (dictionary_ && !dictionary_->retired) {
      site_.catalog.discard(site_.timeless(unneeded), dictionary_->id);
    }
  }

  Status create(const Options& options, Fence& fence) {
    Result<DictionaryHandle> staged = site_.catalog.stage(site_.timeless(fence), options);
    ROOST_TRY(staged);
    dictionary_ = std::move(*staged);
    return {};
  }

  const Dictionary& operator*() const { return *dictionary_; }
  const Dictionary* operator->() const { return dictionary_.get(); }

  // Of the dictionary that it has become. It may take long, so it is not for a serving thread.
  Summary summarize_as(std::string_view name, Fence& fence) const {
    // If it is gone already, the retired handle must do.
    const DictionaryHandle named = site_.catalog.find(dictionary_->id);
    const Dictionary& dictionary = named ? *named : *dictionary_;
    Summary summary = *patiently([&] { return summarize(site_.now(fence), dictionary); });
    summary.name = name;
    return summary;
  }

 private:
  const Site site_;
  DictionaryHandle dictionary_;  // Naming it retires this handle.
};

}  // namespace roost::storage
