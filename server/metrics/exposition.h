#pragma once

#include <string>

#include "server/access/certificates.h"
#include "server/metrics/monitor.h"

namespace roost::server {

// Every metric, in Prometheus's text format. No label holds anything that a user chose, so the
// number of series is bounded. Dashboards depend on the names: add, and never rename.
std::string expose_metrics(const Monitor& monitor, const Certificates& certificates);

}  // namespace roost::server
