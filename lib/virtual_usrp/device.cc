// SPDX-License-Identifier: GPL-3.0-or-later
// A USRP that exists only in libuhd's list of devices, under type=virtual.

#include "ad9361.h"
#include "streamers.h"

#include <uhd/device.hpp>
#include <uhd/exception.hpp>
#include <uhd/types/ranges.hpp>
#include <uhd/types/sensors.hpp>
#include <uhd/usrp/mboard_eeprom.hpp>
#include <uhd/usrp/subdev_spec.hpp>

#include <cmath>

namespace gr::geocast::virtual_usrp
{
namespace
{

using name_list = std::vector<std::string>;
using uhd::fs_path;

arguments to_arguments(const uhd::device_addr_t& address)
{
    std::map<std::string, std::string> values;
    for (const std::string& key : address.keys())
        values[key] = address[key];
    return arguments(values);
}

class virtual_device : public uhd::device
{
public:
    explicit virtual_device(const uhd::device_addr_t& args)
        : d_radio(std::make_shared<radio_state>(to_arguments(args)))
    {
        _type = USRP;
        _tree = uhd::property_tree::make();
        _tree->create<std::string>("/name").set("Virtual USRP");
        for (size_t board = 0; board < d_radio->boards; ++board)
            add_board(board);
    }

    uhd::rx_streamer::sptr get_rx_stream(const uhd::stream_args_t& args) override
    {
        admit(args, 1);
        return make_rx_streamer(d_radio);
    }

    uhd::tx_streamer::sptr get_tx_stream(const uhd::stream_args_t& args) override
    {
        admit(args, d_radio->boards * d_radio->channels_per_board);
        // RFNoC takes no notice of the policy.
        const bool drops_whole_bursts =
            d_radio->is_b210 && args.args.get("underflow_policy", "") == "next_burst";
        return make_tx_streamer(d_radio,
                                args.channels.empty() ? std::vector<size_t>{0} : args.channels,
                                drops_whole_bursts);
    }

    bool recv_async_msg(uhd::async_metadata_t& report, double timeout_s) override
    {
        return d_radio->next_report(report, timeout_s);
    }

private:
    void admit(const uhd::stream_args_t& args, size_t channels)
    {
        if (args.cpu_format != "fc32")
            throw uhd::value_error("the virtual USRP streams fc32 only");
        for (size_t channel : args.channels)
            if (channel >= channels)
                throw uhd::index_error("the virtual USRP cannot stream channel " +
                                       std::to_string(channel));
        d_radio->prepare_streamer(std::max<size_t>(args.channels.size(), 1));
    }

    void add_board(size_t board)
    {
        const fs_path root = fs_path("/mboards") / board;
        radio_state* radio = d_radio.get();
        uhd::usrp::mboard_eeprom_t eeprom;
        eeprom["serial"] = radio->args.text("serial") + (board ? std::to_string(board) : "");
        _tree->create<uhd::usrp::mboard_eeprom_t>(root / "eeprom").set(eeprom);
        _tree->create<std::string>(root / "name").set(radio->args.text("product", "virtual"));
        _tree->create<double>(root / "tick_rate")
            .set_publisher([radio] { return radio->clock.tick_rate(); })
            .set_coercer([radio](double wanted_hz) { return radio->set_master_clock(wanted_hz); });
        if (radio->is_b210)
            _tree->create<bool>(root / "auto_tick_rate")
                .set(radio->automatic_clock)
                .add_coerced_subscriber([radio](bool on) { radio->automatic_clock = on; });
        add_choice(root / "clock_source", {"internal", "external", "gpsdo"});
        add_choice(root / "time_source", {"internal", "external", "gpsdo"});
        add_lock(root / "sensors/ref_locked", "no-reference");
        add_lock(root / "sensors/gps_locked", "no-gps");
        add_sensor(root / "sensors/clipped_samples", [radio] { return +radio->clipped_samples; });
        add_sensor(root / "sensors/time_error_ns",
                   [radio] { return radio->clock.error_s() * 1e9; });
        add_sensor(root / "sensors/computer_time_s",
                   [radio] { return radio->air.now() + radio->args.number("clock_error", 0); });
        _tree->create<uhd::time_spec_t>(root / "time/cmd");
        _tree->create<uhd::time_spec_t>(root / "time/now")
            .set_publisher([radio] { return radio->time_now(); })
            .add_coerced_subscriber([radio](const auto& time) { radio->clock.set_time_now(time); });
        _tree->create<uhd::time_spec_t>(root / "time/pps")
            .set_publisher([this, board] {
                // Whoever asks before streaming is waiting for an edge, and need not wait long.
                if (board == 0 && !d_radio->streaming)
                    d_radio->clock.skip_a_second();
                return d_radio->clock.time_last_pps();
            })
            .add_coerced_subscriber(
                [radio](const auto& time) { radio->clock.set_time_next_pps(time); });

        for (const std::string way : {"tx", "rx"}) {
            uhd::usrp::subdev_spec_t spec;
            for (size_t n = 0; n < radio->channels_per_board; ++n) {
                const fs_path frontend = root / "dboards/A" / (way + "_frontends") / n;
                spec.emplace_back("A", std::to_string(n));
                add_dsp(root / (way + "_dsps") / n, way == "tx");
                add_frontend(frontend, way == "tx");
                if (way == "tx")
                    add_chain(frontend, board * radio->channels_per_board + n);
            }
            _tree->create<uhd::usrp::subdev_spec_t>(root / (way + "_subdev_spec")).set(spec);
            _tree->create<int>(root / (way + "_codecs/A/gains"));
        }
    }

    void add_dsp(const fs_path& root, bool transmits)
    {
        radio_state* radio = d_radio.get();
        signal_path* path = transmits ? &radio->tx : &radio->rx;
        _tree->create<uhd::meta_range_t>(root / "rate/range").set_publisher([radio] {
            uhd::meta_range_t rates;
            for (int divisor = max_divisor; divisor >= 1; --divisor)
                rates.emplace_back(radio->clock.tick_rate() / divisor);
            return rates;
        });
        _tree->create<double>(root / "rate/value")
            .set_publisher([=] { return radio->sample_rate(*path); })
            .set_coercer([=](double rate) { return radio->set_sample_rate(*path, rate); });
        _tree->create<uhd::meta_range_t>(root / "freq/range").set_publisher([radio] {
            const double clock_hz = radio->clock.tick_rate();
            return uhd::meta_range_t(-clock_hz / 2, clock_hz / 2, std::ldexp(clock_hz, -32));
        });
        _tree->create<double>(root / "freq/value")
            .set_publisher([=] { return +path->dsp_hz; })
            .set_coercer([=](double hz) { return radio->set_dsp_frequency(*path, hz); });
    }

    void add_frontend(const fs_path& root, bool transmits)
    {
        _tree->create<std::string>(root / "name").set("virtual");
        add_choice(root / "antenna", transmits ? name_list{"TX/RX"} : name_list{"RX2", "TX/RX"});
        add_lock(root / "sensors/lo_locked", "no-lo");
        add_setting(root / "freq", {10e6, 8e9, 1e3},
                    transmits ? &d_radio->tx.lo_hz : &d_radio->rx.lo_hz);
        add_setting(root / "gains/PGA", {0, 60, 0.5});
        const double band_hz = d_radio->is_b210 ? ad9361::bandwidth_hz : d_radio->clock.tick_rate();
        add_setting(root / "bandwidth", {band_hz, band_hz});
    }

    // Sensors tell the truth about the chain, for comparison with a calibration.
    void add_chain(const fs_path& root, size_t channel)
    {
        radio_state* radio = d_radio.get();
        const auto chain = [radio, channel] { return radio->chains(radio->air.now())[channel]; };
        _tree->access<double>(root / "freq/value").add_coerced_subscriber([radio, channel](double) {
            radio->retune(channel);
        });
        add_sensor(root / "sensors/chain_gain", [chain] { return std::abs(chain().gain); });
        add_sensor(root / "sensors/chain_phase_rad", [chain] { return std::arg(chain().gain); });
        add_sensor(root / "sensors/chain_delay_ns", [chain] { return chain().delay_s * 1e9; });
    }

    // Like the real thing, a setting takes the nearest value that it can, and does not complain.
    void add_setting(const fs_path& root, const uhd::meta_range_t& range,
                     std::atomic<double>* store = nullptr)
    {
        _tree->create<uhd::meta_range_t>(root / "range").set(range);
        _tree->create<double>(root / "value")
            .set_coercer([range](double value) { return range.clip(value, true); })
            .add_coerced_subscriber([store](double value) {
                if (store)
                    *store = value;
            })
            .set(range.start());
    }

    void add_choice(const fs_path& root, const name_list& options)
    {
        _tree->create<name_list>(root / "options").set(options);
        _tree->create<std::string>(root / "value").set(options.front());
    }

    void add_lock(const fs_path& path, const std::string& fault)
    {
        const bool locked = d_radio->args.text("fault") != fault;
        _tree->create<uhd::sensor_value_t>(path).set({path.leaf(), locked, "locked", "unlocked"});
    }

    void add_sensor(const fs_path& path, const std::function<double()>& read)
    {
        _tree->create<uhd::sensor_value_t>(path).set_publisher(
            [name = path.leaf(), read] { return uhd::sensor_value_t(name, read(), ""); });
    }

    const std::shared_ptr<radio_state> d_radio;
};

// UHD keeps one device for each address found, so all the arguments go into the address.
uhd::device_addrs_t find(const uhd::device_addr_t& hint)
{
    return hint.get("type", "") == "virtual" ? uhd::device_addrs_t{hint} : uhd::device_addrs_t{};
}

[[maybe_unused]] const bool registered = [] {
    const auto make = [](const uhd::device_addr_t& args) {
        return std::make_shared<virtual_device>(args);
    };
    uhd::device::register_device(find, make, uhd::device::USRP);
    return true;
}();

} // namespace
} // namespace gr::geocast::virtual_usrp
