#include <roost/client.h>

#include <iostream>

int main(int argc, char** argv) try {
  using namespace std::chrono_literals;
  roost::Client client({.server = argc > 1 ? argv[1] : "127.0.0.1:7667", .timeout = 5s});

  // Fill a dictionary. Nobody sees the entries before the commit.
  roost::Load load = client.load("stock", {.replace = true});
  load.add("apples", "12");
  load.add("pears", "3");
  load.commit();

  // One operation at a time.
  client.put("stock", "offer", "plums", {.expiry = roost::Expiry::after(1h)});
  if (const auto offer = client.get("stock", "offer")) std::cout << offer->bytes << '\n';

  // All or nothing.
  roost::Transaction sale("stock");
  sale.require("pears", roost::Condition::equals("3"));
  sale.increment("pears", -3);
  sale.increment("sold", 3);
  std::cout << (client.transact(sale).applied ? "sold" : "too late") << '\n';

  // Many operations in one message.
  roost::Batch batch("stock");
  for (const char* key : {"apples", "pears", "figs"}) batch.get(key);
  for (const roost::Outcome& outcome : client.run(batch)) {
    std::cout << (outcome.found ? outcome.value : "none") << '\n';
  }
} catch (const roost::Error& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
