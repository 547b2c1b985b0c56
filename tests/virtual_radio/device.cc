// SPDX-License-Identifier: GPL-3.0-or-later
/*
 * A SoapySDR plug-in: a two-channel radio that receives what it transmits.
 *
 * gr-soapy opens it as "driver=otfs_virtual", gr-uhd as "type=soapy,driver=otfs_virtual".
 * Further keys:
 *   air=PATH         the file that carries the samples, to join two processes
 *   log=PATH         gets a line for each setting and each start of a burst
 *   edge_loss=N      blanks N samples at each end of a burst
 *   overflow_at=N    overflows after N transmitted samples have been received,
 *   overflow_len=N   and loses this many (1000)
 */
#include "streams.h"

#include <SoapySDR/Device.hpp>
#include <SoapySDR/Formats.hpp>
#include <SoapySDR/Registry.hpp>
#include <algorithm>
#include <atomic>
#include <map>
#include <stdexcept>
#include <thread>
#include <tuple>

namespace virtual_radio {
namespace {

using SoapySDR::Kwargs;
using std::chrono::nanoseconds;
using Names = std::vector<std::string>;

constexpr const char* driver_name = "otfs_virtual";

std::string
lookup(const Kwargs& args, const std::string& key, const std::string& fallback)
{
    const auto found = args.find(key);
    return found == args.end() ? fallback : found->second;
}

Overflow overflow_from(const Kwargs& args)
{
    if (args.count("overflow_at") == 0) {
        return {};
    }
    return { std::stoull(args.at("overflow_at")),
             std::stoull(lookup(args, "overflow_len", "1000")) };
}

int time_out(long timeout_us)
{
    std::this_thread::sleep_for(std::chrono::microseconds(std::min(timeout_us, 5000L)));
    return SOAPY_SDR_TIMEOUT;
}

struct Stream {
    std::vector<size_t> channels;
    std::atomic<bool> active{ false };
    std::atomic<double> sample_rate{ 1e6 };
    Pacer pacer;
};

class Radio : public SoapySDR::Device
{
public:
    explicit Radio(const Kwargs& args)
        : d_air(lookup(args, "air", "")),
          d_log(open_file(lookup(args, "log", ""))),
          d_transmitter(d_air, std::stoul(lookup(args, "edge_loss", "0"))),
          d_receiver(d_air, overflow_from(args))
    {
    }

    std::string getDriverKey() const override { return driver_name; }
    std::string getHardwareKey() const override { return "virtual radio"; }
    size_t getNumChannels(int) const override { return channel_count; }

    Names listAntennas(int, size_t) const override { return { "TX/RX", "RX2" }; }
    void setAntenna(int direction, size_t channel, const std::string& name) override
    {
        log(direction, std::to_string(channel) + " port " + name);
    }

    Names listGains(int, size_t) const override { return { "PGA" }; }
    SoapySDR::Range getGainRange(int, size_t, const std::string&) const override
    {
        return { 0, 60 };
    }
    void setGain(int direction, size_t channel, const std::string&, double gain) override
    {
        set(direction, channel, "gain", gain);
    }
    double getGain(int direction, size_t channel, const std::string&) const override
    {
        return get(direction, channel, "gain");
    }

    // Like a USRP, it tunes in two stages: the oscillator, then a digital shift.
    Names listFrequencies(int, size_t) const override { return { "RF", "BB" }; }
    SoapySDR::RangeList
    getFrequencyRange(int, size_t, const std::string& stage) const override
    {
        return { stage == "RF" ? SoapySDR::Range(50e6, 6e9)
                               : SoapySDR::Range(-20e6, 20e6) };
    }
    void setFrequency(int direction,
                      size_t channel,
                      const std::string& stage,
                      double frequency,
                      const Kwargs&) override
    {
        const auto range = getFrequencyRange(direction, channel, stage).front();
        set(direction,
            channel,
            stage,
            std::clamp(frequency, range.minimum(), range.maximum()));
    }
    double
    getFrequency(int direction, size_t channel, const std::string& stage) const override
    {
        return get(direction, channel, stage);
    }

    SoapySDR::RangeList getSampleRateRange(int, size_t) const override
    {
        return { { min_rate, max_rate } };
    }
    void setSampleRate(int direction, size_t channel, double rate) override
    {
        d_streams.at(direction).sample_rate = std::clamp(rate, min_rate, max_rate);
        set(direction, channel, "rate", getSampleRate(direction, channel));
    }
    double getSampleRate(int direction, size_t) const override
    {
        return d_streams.at(direction).sample_rate;
    }

    Names listClockSources() const override { return { "internal", "external" }; }
    void setClockSource(const std::string& source) override { log("clock " + source); }
    Names listTimeSources() const override { return listClockSources(); }
    void setTimeSource(const std::string& source) override { log("time " + source); }

    bool hasHardwareTime(const std::string&) const override { return true; }
    long long getHardwareTime(const std::string& what) const override
    {
        const auto now = Clock::now();
        return time_ns(what == "PPS" ? std::chrono::floor<std::chrono::seconds>(now)
                                     : now);
    }
    void setHardwareTime(long long time, const std::string& what) override
    {
        const auto now = Clock::now();
        d_epoch = (what == "PPS" ? std::chrono::ceil<std::chrono::seconds>(now) : now) -
                  nanoseconds(time);
    }

    SoapySDR::Stream* setupStream(int direction,
                                  const std::string& format,
                                  const std::vector<size_t>& channels,
                                  const Kwargs&) override
    {
        if (format != SOAPY_SDR_CF32) {
            throw std::runtime_error("the virtual radio streams CF32 only");
        }
        Stream& stream = d_streams.at(direction);
        stream.channels = channels.empty() ? std::vector<size_t>{ 0 } : channels;
        return reinterpret_cast<SoapySDR::Stream*>(&stream);
    }
    size_t getStreamMTU(SoapySDR::Stream*) const override { return transfer_len; }

    int
    activateStream(SoapySDR::Stream* handle, int flags, long long time, size_t) override
    {
        stream_of(handle).pacer.start_at(start_time(flags, time));
        stream_of(handle).active = true;
        return 0;
    }
    int deactivateStream(SoapySDR::Stream* handle, int, long long) override
    {
        stream_of(handle).active = false;
        if (&stream_of(handle) == &d_streams[SOAPY_SDR_TX]) {
            d_transmitter.abort_burst();
        }
        return 0;
    }

    int writeStream(SoapySDR::Stream* handle,
                    const void* const* buffers,
                    size_t count,
                    int& flags,
                    long long time,
                    long) override
    {
        Stream& stream = stream_of(handle);
        if (!d_transmitter.in_burst() && count > 0) {
            stream.pacer.start_at(start_time(flags, time));
            log(SOAPY_SDR_TX,
                (flags & SOAPY_SDR_HAS_TIME) != 0 ? "burst timed" : "burst now");
        }
        std::vector<Sample> samples(std::min(count, transfer_len));
        for (size_t port = 0; port < stream.channels.size(); ++port) {
            const auto* in = static_cast<const std::complex<float>*>(buffers[port]);
            for (size_t i = 0; i < samples.size(); ++i) {
                samples[i].at(stream.channels[port]) = in[i];
            }
        }
        stream.pacer.pass(samples.size(), stream.sample_rate);
        d_transmitter.write(
            samples, (flags & SOAPY_SDR_END_BURST) != 0 && samples.size() == count);
        return static_cast<int>(samples.size());
    }

    int readStream(SoapySDR::Stream* handle,
                   void* const* buffers,
                   size_t count,
                   int& flags,
                   long long& time,
                   long timeout_us) override
    {
        Stream& stream = stream_of(handle);
        // As it stops, gr-uhd reads until it sees a timeout.
        if (!stream.active) {
            return time_out(timeout_us);
        }
        std::vector<Sample> samples;
        const auto status = d_receiver.read(std::min(count, transfer_len), samples);
        if (status != Receiver::Status::ok) {
            return status == Receiver::Status::overflow ? SOAPY_SDR_OVERFLOW
                                                        : time_out(timeout_us);
        }
        for (size_t port = 0; port < stream.channels.size(); ++port) {
            auto* out = static_cast<std::complex<float>*>(buffers[port]);
            for (size_t i = 0; i < samples.size(); ++i) {
                out[i] = samples[i].at(stream.channels[port]);
            }
        }
        flags = SOAPY_SDR_HAS_TIME;
        time = time_ns(stream.pacer.due());
        stream.pacer.pass(samples.size(), stream.sample_rate);
        return static_cast<int>(samples.size());
    }

    int readStreamStatus(
        SoapySDR::Stream*, size_t&, int&, long long&, long timeout_us) override
    {
        return time_out(timeout_us);
    }

private:
    static constexpr double min_rate = 100e3;
    static constexpr double max_rate = 61.44e6;

    static Stream& stream_of(SoapySDR::Stream* handle)
    {
        return *reinterpret_cast<Stream*>(handle);
    }
    long long time_ns(Clock::time_point time) const
    {
        return nanoseconds(time - d_epoch).count();
    }
    Clock::time_point start_time(int flags, long long time) const
    {
        return (flags & SOAPY_SDR_HAS_TIME) != 0 ? d_epoch + nanoseconds(time)
                                                 : Clock::now();
    }
    void log(const std::string& line)
    {
        if (std::fputs((line + "\n").c_str(), d_log.get()) < 0 ||
            std::fflush(d_log.get()) != 0) {
            throw std::runtime_error("the virtual radio cannot write to its log");
        }
    }
    void log(int direction, const std::string& line)
    {
        log((direction == SOAPY_SDR_TX ? "tx " : "rx ") + line);
    }
    void set(int direction, size_t channel, const std::string& name, double value)
    {
        d_settings[{ direction, channel, name }] = value;
        log(direction,
            std::to_string(channel) + " " + name + " " + std::to_string(value));
    }
    double get(int direction, size_t channel, const std::string& name) const
    {
        const auto found = d_settings.find({ direction, channel, name });
        return found == d_settings.end() ? 0 : found->second;
    }

    Air d_air;
    File d_log;
    Transmitter d_transmitter;
    Receiver d_receiver;
    std::array<Stream, 2> d_streams; // indexed by direction
    std::map<std::tuple<int, size_t, std::string>, double> d_settings;
    Clock::time_point d_epoch = Clock::now();
};

// Found only when named, so it never stands in for a real radio. SoapySDR shares one
// device among all who find the same keys.
SoapySDR::KwargsList find(const Kwargs& args)
{
    if (lookup(args, "driver", "") != driver_name) {
        return {};
    }
    return { args };
}

SoapySDR::Device* make(const Kwargs& args) { return new Radio(args); }

const SoapySDR::Registry registry(driver_name, find, make, SOAPY_SDR_ABI_VERSION);

} // namespace
} // namespace virtual_radio
