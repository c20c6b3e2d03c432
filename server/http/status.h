#pragma once

#include <string>
#include <string_view>

#include "server/access/grant.h"
#include "server/http/details_cache.h"
#include "server/metrics/monitor.h"

namespace roost::server {

// The JSON that the status page polls. page/page.js describes its shape. It lists a bounded number
// of the names that `grant` sees and that start with `filter`, and never a key or a value.
storage::Result<std::string> status_json(const Monitor& monitor, DetailsCache& cache,
                                         const Grant& grant, std::string_view filter);

}  // namespace roost::server
