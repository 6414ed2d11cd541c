// SPDX-License-Identifier: GPL-3.0-or-later
#include "message_funnel.h"

#include "ports.h"

namespace gr::geocast
{
namespace
{

const pmt::pmt_t out_port = pmt::mp("out");
const pmt::pmt_t system_port = pmt::mp("system");
const pmt::pmt_t reports_port = pmt::mp("async_msgs");

// gr-uhd's reports are (name . dictionary).
bool is_acknowledgement(const pmt::pmt_t& report)
{
    static const pmt::pmt_t event_code = pmt::mp("event_code");
    static const pmt::pmt_t burst_ack = pmt::list1(pmt::mp("burst_ack"));
    return pmt::equal(pmt::dict_ref(pmt::cdr(report), event_code, pmt::PMT_NIL), burst_ack);
}

class message_funnel_impl final : public message_funnel
{
public:
    explicit message_funnel_impl(const std::vector<std::string>& ports)
        : gr::block("message_funnel", complex_streams(0), complex_streams(0))
    {
        for (const std::string& port : ports)
            message_port_register_in(pmt::mp(port));
        message_port_register_out(out_port);
    }

    // Runs in the sender's thread.
    void post(pmt::pmt_t port, pmt::pmt_t message) override
    {
        if (port != system_port && !(port == reports_port && is_acknowledgement(message)))
            message_port_pub(out_port, pmt::cons(port, message));
    }

    void end() override { _post(system_port, pmt::cons(pmt::mp("done"), pmt::from_long(1))); }
};

} // namespace

std::shared_ptr<message_funnel> message_funnel::make(const std::vector<std::string>& ports)
{
    return gnuradio::make_block_sptr<message_funnel_impl>(ports);
}

} // namespace gr::geocast
