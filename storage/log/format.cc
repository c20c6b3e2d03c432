#include "storage/log/format.h"

#include <xxhash.h>

#include <bit>
#include <cstddef>
#include <cstring>
#include <protozero/varint.hpp>
#include <utility>

#include "storage/hashing/random.h"
#include "storage/rules.h"

namespace roost::storage {
namespace {

static_assert(std::endian::native == std::endian::little);

enum class Code : std::uint8_t {
  kStore = 1,
  kStoreExpiring = 2,
  kErase = 3,
  kCreate = 4,
  kName = 5,
  kDrop = 6,
  kExpire = 7,
  kEraseRange = 8,
  kSplit = 9,
  kJoin = 10,
  kVersions = 11,
  kFilePiece = 12,
  // In the order of their kinds.
  kAdd = 13,
  kUnite = 14,
  kNameSet = 15,
  kDetach = 16,
  kForget = 17,
  kMembers = 18,
  kSetNames = 19,
};

constexpr int kForestCodeOverKind = static_cast<int>(Code::kAdd) - Effect::kAdd;
static_assert(Effect::kSetNames + kForestCodeOverKind == static_cast<int>(Code::kSetNames));

std::uint64_t checksum_of(const FileHeader& header) {
  return XXH3_64bits(&header, offsetof(FileHeader, checksum));
}

std::uint64_t checksum_of(const FrameHeader& header, std::uint64_t salt, std::uint64_t offset) {
  return XXH3_64bits_withSeed(&header, offsetof(FrameHeader, checksum), salt + offset);
}

// The numbers that come before an effect's key and value.
class Numbers {
 public:
  Numbers() {}  // NOLINT(modernize-use-equals-default): the bytes need no zeroing.

  template <class... T>
  void put(T... numbers) {
    ((size_ += static_cast<std::size_t>(
          protozero::add_varint_to_buffer(&bytes_[size_], static_cast<std::uint64_t>(numbers)))),
     ...);
  }
  std::string_view take() { return {bytes_.data(), std::exchange(size_, 0)}; }

 private:
  std::array<char, 64> bytes_;
  std::size_t size_ = 0;
};

void put_effect(Numbers& numbers, const Effect& effect) {
  const auto& [key, value, expiry] = effect.entry;
  const Options& options = effect.options;
  switch (effect.kind) {
    case Effect::kStore:
      numbers.put(expiry == kNever ? Code::kStore : Code::kStoreExpiring, effect.dictionary);
      if (expiry != kNever) numbers.put(expiry.time_since_epoch().count());
      numbers.put(key.size(), value.size());
      break;
    case Effect::kErase:
      numbers.put(Code::kErase, effect.dictionary, key.size());
      break;
    case Effect::kExpire:
      numbers.put(Code::kExpire, effect.dictionary,
                  expiry == kNever ? 0 : expiry.time_since_epoch().count(), key.size());
      break;
    case Effect::kCreate:
      numbers.put(Code::kCreate, effect.dictionary, options.engine, options.family,
                  std::bit_cast<std::uint64_t>(options.max_load));
      if (options.engine == EngineKind::kForest) numbers.put(options.max_set_size);
      break;
    case Effect::kName:
      numbers.put(Code::kName, effect.dictionary, key.size());
      break;
    case Effect::kDrop:
      numbers.put(Code::kDrop, effect.dictionary);
      break;
    case Effect::kEraseRange:
      numbers.put(Code::kEraseRange, effect.dictionary, key.size(), value.size());
      break;
    case Effect::kSplit:
      numbers.put(Code::kSplit, effect.dictionary, effect.other, key.size());
      break;
    case Effect::kJoin:
      numbers.put(Code::kJoin, effect.dictionary, effect.other);
      break;
    case Effect::kVersions:
      numbers.put(Code::kVersions, effect.dictionary, value.size());
      break;
    case Effect::kFilePiece:
      numbers.put(Code::kFilePiece, effect.dictionary, value.size());
      break;
    case Effect::kAdd:
    case Effect::kUnite:
    case Effect::kNameSet:
    case Effect::kDetach:
    case Effect::kForget:
    case Effect::kMembers:
    case Effect::kSetNames:
      numbers.put(effect.kind + kForestCodeOverKind, effect.dictionary, key.size(), value.size());
      break;
  }
}

// Each method throws protozero::exception if the bytes run out or a number is too large.
class Decoder {
 public:
  explicit Decoder(std::string_view& bytes) : bytes_(bytes) {}

  template <class T = std::uint64_t>
  T number(std::uint64_t most = ~std::uint64_t{0}) {
    const char* at = bytes_.data();
    const std::uint64_t value = protozero::decode_varint(&at, at + bytes_.size());
    bytes_.remove_prefix(static_cast<std::size_t>(at - bytes_.data()));
    if (value > most) throw protozero::invalid_length_exception();
    return static_cast<T>(value);
  }

  void effect(Effect& effect) {
    const auto code = number<Code>(0xff);
    effect.dictionary = id();
    switch (code) {
      case Code::kStoreExpiring:
        effect.entry.expiry = expiry();
        [[fallthrough]];
      case Code::kStore:
      case Code::kEraseRange:
        effect.kind = code == Code::kEraseRange ? Effect::kEraseRange : Effect::kStore;
        key_and_value(effect.entry);
        return;
      case Code::kAdd:
      case Code::kUnite:
      case Code::kNameSet:
      case Code::kDetach:
      case Code::kForget:
      case Code::kMembers:
      case Code::kSetNames:
        effect.kind = static_cast<Effect::Kind>(static_cast<int>(code) - kForestCodeOverKind);
        key_and_value(effect.entry);
        return;
      case Code::kErase:
      case Code::kName:
        effect.kind = code == Code::kErase ? Effect::kErase : Effect::kName;
        effect.entry.key = text(number(kMaxKeyBytes));
        return;
      case Code::kExpire:
        effect.kind = Effect::kExpire;
        effect.entry.expiry = expiry();
        effect.entry.key = text(number(kMaxKeyBytes));
        return;
      case Code::kCreate:
        effect.kind = Effect::kCreate;
        effect.options = {number<EngineKind>(0xff), number<HashFamily>(0xff),
                          std::bit_cast<double>(number())};
        if (effect.options.engine == EngineKind::kForest) effect.options.max_set_size = number();
        return;
      case Code::kDrop:
        effect.kind = Effect::kDrop;
        return;
      case Code::kSplit:
        effect.kind = Effect::kSplit;
        effect.other = id();
        effect.entry.key = text(number(kMaxKeyBytes));
        return;
      case Code::kJoin:
        effect.kind = Effect::kJoin;
        effect.other = id();
        return;
      case Code::kVersions:
      case Code::kFilePiece:
        effect.kind = code == Code::kVersions ? Effect::kVersions : Effect::kFilePiece;
        effect.entry.value = text(number(kMaxValueBytes));
        return;
    }
    throw protozero::invalid_tag_exception();
  }

 private:
  DictionaryId id() { return number<DictionaryId>(~std::uint64_t{0} >> 1); }

  void key_and_value(Entry& entry) {
    const std::uint64_t key_size = number(kMaxKeyBytes);
    const std::uint64_t value_size = number(kMaxValueBytes);
    entry.key = text(key_size);
    entry.value = text(value_size);
  }

  Time expiry() {
    const auto milliseconds = number<std::int64_t>(kMaxMilliseconds);
    return milliseconds == 0 ? kNever : Time(std::chrono::milliseconds(milliseconds));
  }

  std::string_view text(std::size_t size) {
    if (size > bytes_.size()) throw protozero::end_of_buffer_exception();
    return std::exchange(bytes_, bytes_.substr(size)).substr(0, size);
  }

  std::string_view& bytes_;
};

}  // namespace

std::string_view FileHeader::seal() {
  salt = system_random();
  checksum = checksum_of(*this);
  return {reinterpret_cast<const char*>(this), sizeof *this};
}

bool FileHeader::is_intact() const { return checksum == checksum_of(*this); }

bool FrameHeader::is_intact(std::uint64_t salt, std::uint64_t offset) const {
  return first != Sequence{} && payload_bytes <= kMaxFrameBytes &&
         checksum == checksum_of(*this, salt, offset);
}

bool FrameHeader::is_plausible() const {
  constexpr Sequence kFarOff{std::uint64_t{1} << 48};
  return first != Sequence{} && first < kFarOff && synced < kFarOff &&
         payload_bytes <= kMaxFrameBytes && changes <= payload_bytes && payload_checksum != 0;
}

bool FrameHeader::matches(std::string_view payload) const {
  return payload_checksum == XXH3_64bits(payload.data(), payload.size());
}

void FrameBuilder::add(Change change) {
  Numbers numbers;
  numbers.put(change.size());
  for (const Effect& effect : change) {
    put_effect(numbers, effect);
    bytes_.append(numbers.take()).append(effect.entry.key).append(effect.entry.value);
  }
  if (change.empty()) bytes_.append(numbers.take());
  ++changes_;
}

std::string_view FrameBuilder::seal(Sequence synced, std::uint64_t salt, std::uint64_t offset) {
  const std::string_view payload = std::string_view(bytes_).substr(sizeof(FrameHeader));
  invariant(payload.size() <= kMaxFrameBytes, "a frame is small enough to be read back");
  FrameHeader header{static_cast<std::uint32_t>(payload.size()), changes_, first_, synced,
                     XXH3_64bits(payload.data(), payload.size())};
  header.checksum = checksum_of(header, salt, offset);
  std::memcpy(bytes_.data(), &header, sizeof header);
  return bytes_;
}

bool decode_change(std::string_view& payload, std::vector<Effect>& effects) try {
  Decoder decoder(payload);
  for (std::uint64_t left = decoder.number(); left > 0; --left)
    decoder.effect(effects.emplace_back());
  return true;
} catch (const protozero::exception&) {
  return false;
}

}  // namespace roost::storage
