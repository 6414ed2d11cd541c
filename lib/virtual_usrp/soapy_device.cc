// SPDX-License-Identifier: GPL-3.0-or-later
// A SoapySDR receiver that hears the virtual air, under driver=virtual. Its limits come from
// radio/_virtual_soapy.py, which has those of several real drivers.

#include "listener.h"

#include <SoapySDR/Device.hpp>
#include <SoapySDR/Formats.hpp>
#include <SoapySDR/Logger.hpp>
#include <SoapySDR/Registry.hpp>
#include <SoapySDR/Version.hpp>

#include <atomic>
#include <cmath>
#include <random>
#include <stdexcept>

namespace gr::geocast::virtual_usrp
{
namespace
{

using SoapySDR::Kwargs;
using SoapySDR::RangeList;
using name_list = std::vector<std::string>;

constexpr size_t packet_samples = 1 << 16;

class soapy_device : public SoapySDR::Device
{
public:
    explicit soapy_device(const Kwargs& args)
        : d_args(args), d_speed(1 + 1e-6 * d_args.number("ppm", 0)),
          d_top_code(std::exp2(static_cast<float>(d_args.number("bits", 8)) - 1)),
          d_air(d_args.text("air", "default")),
          d_listener(d_air, d_args,
                     static_cast<uint64_t>(d_args.number("seed", std::random_device()())))
    {
    }

    std::string getDriverKey() const override { return "virtual"; }
    size_t getNumChannels(int direction) const override { return direction == SOAPY_SDR_RX; }

    name_list listAntennas(int, size_t) const override { return {d_args.text("antenna")}; }
    std::string getAntenna(int, size_t) const override { return d_args.text("antenna"); }

    name_list listGains(int, size_t) const override { return {"GAIN"}; }
    SoapySDR::Range getGainRange(int, size_t, const std::string&) const override
    {
        return ranges("gains").at(0);
    }
    void setGain(int, size_t, const std::string&, double gain_db) override { d_gain_db = gain_db; }
    double getGain(int, size_t, const std::string&) const override { return d_gain_db; }

    name_list listFrequencies(int, size_t) const override { return {"RF"}; }
    RangeList getFrequencyRange(int, size_t, const std::string&) const override
    {
        return ranges("frequencies");
    }
    // As in the real drivers, frequencies and rates are cut to whole hertz.
    void setFrequency(int, size_t, const std::string&, double hz, const Kwargs&) override
    {
        d_frequency_hz = std::floor(hz);
    }
    double getFrequency(int, size_t, const std::string&) const override { return d_frequency_hz; }

    RangeList getSampleRateRange(int, size_t) const override { return ranges("rates"); }
    void setSampleRate(int, size_t, double rate) override { d_rate = std::floor(rate); }
    double getSampleRate(int, size_t) const override { return d_rate; }

    RangeList getBandwidthRange(int, size_t) const override { return ranges("bandwidths"); }
    void setBandwidth(int, size_t, double hz) override { d_bandwidth_hz = hz; }
    double getBandwidth(int, size_t) const override { return d_bandwidth_hz; }

    name_list getStreamFormats(int, size_t) const override { return {SOAPY_SDR_CF32}; }
    size_t getStreamMTU(SoapySDR::Stream*) const override { return packet_samples; }

    SoapySDR::Stream* setupStream(int direction, const std::string& format,
                                  const std::vector<size_t>&, const Kwargs&) override
    {
        if (direction != SOAPY_SDR_RX || format != SOAPY_SDR_CF32)
            throw std::runtime_error("the virtual SoapySDR device only receives, and only CF32");
        return reinterpret_cast<SoapySDR::Stream*>(this);
    }

    int activateStream(SoapySDR::Stream*, int flags, long long, size_t) override
    {
        if (flags != 0)
            return SOAPY_SDR_NOT_SUPPORTED;
        d_listener.start(d_air.now(), d_rate * d_speed);
        return 0;
    }

    int deactivateStream(SoapySDR::Stream*, int, long long) override
    {
        d_listener.stop();
        return 0;
    }

    int readStream(SoapySDR::Stream*, void* const* buffers, size_t room, int& flags, long long&,
                   long timeout_us) override
    {
        flags = 0;
        d_listener.tune(d_frequency_hz * d_speed, d_frequency_hz * d_speed);
        const int64_t count = d_listener.wait(std::min(room, packet_samples), timeout_us * 1e-6);
        if (d_listener.take_overflow()) {
            SoapySDR::log(SOAPY_SDR_SSI, "O");
            return SOAPY_SDR_OVERFLOW;
        }
        if (count == 0)
            return SOAPY_SDR_TIMEOUT;
        sample* out = static_cast<sample*>(buffers[0]);
        d_listener.read(out, count);
        std::transform(out, out + count, out, [this](sample value) {
            return sample(quantised(value.real()), quantised(value.imag()));
        });
        return static_cast<int>(count);
    }

private:
    // An argument that lists the low and the high end of each range.
    RangeList ranges(const std::string& key) const
    {
        const std::vector<double> ends = d_args.numbers(key);
        RangeList result;
        for (size_t i = 0; i + 1 < ends.size(); i += 2)
            result.emplace_back(ends[i], ends[i + 1]);
        return result;
    }

    float quantised(float value) const
    {
        return std::clamp(std::rint(value * d_top_code), -d_top_code, d_top_code - 1) / d_top_code;
    }

    const arguments d_args;
    const double d_speed; // One crystal gives both the LO and the sample clock.
    const float d_top_code;
    shared_air d_air;
    listener d_listener;
    std::atomic<double> d_frequency_hz{100e6}, d_rate{2.048e6}, d_bandwidth_hz{0}, d_gain_db{0};
};

// It is found only by those who ask for it with complete arguments.
SoapySDR::KwargsList find(const Kwargs& hint)
{
    return hint.count("rates") ? SoapySDR::KwargsList{hint} : SoapySDR::KwargsList{};
}

SoapySDR::Device* make(const Kwargs& args) { return new soapy_device(args); }

const SoapySDR::Registry registered("virtual", find, make, SOAPY_SDR_ABI_VERSION);

} // namespace
} // namespace gr::geocast::virtual_usrp
