// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/geocast/link.h>

#include <array>
#include <charconv>
#include <cmath>
#include <cstring>
#include <string>
#include <string_view>

namespace gr::geocast::python
{

// Appends values to a string as strict JSON in ASCII, spelt as Python's json module spells them.
class json_writer
{
public:
    using bytes = std::vector<std::uint8_t>;

    explicit json_writer(std::string& text) : d_text(text) {}

    json_writer& raw(std::string_view text)
    {
        d_text += text;
        return *this;
    }

    json_writer& key(std::string_view name) { return raw(", \"").raw(name).raw("\": "); }
    json_writer& flag(bool value) { return raw(value ? "true" : "false"); }
    json_writer& whole(std::int64_t value) { return raw(std::to_string(value)); }

    // To five digits; null unless finite.
    json_writer& number(double value)
    {
        if (!std::isfinite(value))
            return raw("null");
        char digits[32];
        const char* end =
            std::to_chars(digits, std::end(digits), value, std::chars_format::general, 5).ptr;
        const std::string_view text(digits, end - digits);
        return raw(text).raw(text.find_first_of(".e") == text.npos ? ".0" : "");
    }

    template <class Numbers>
    json_writer& numbers(const Numbers& values)
    {
        raw("[");
        for (std::size_t i = 0; i < values.size(); ++i) {
            raw(i ? ", " : "");
            if constexpr (std::is_integral_v<typename Numbers::value_type>)
                whole(values[i]);
            else
                number(values[i]);
        }
        return raw("]");
    }

    // As text to the picosecond, which a double would lose.
    json_writer& time(timestamp value)
    {
        constexpr std::int64_t second = 1'000'000'000'000;
        auto rest = static_cast<std::int64_t>(std::nearbyint(value.fraction * second));
        std::int64_t seconds = value.seconds + rest / second;
        rest %= second;
        const bool negative = seconds < 0;
        if (negative && rest > 0) {
            seconds += 1;
            rest = second - rest;
        }
        raw(negative ? "\"-" : "\"").whole(std::abs(seconds)).raw(".");
        return raw(std::string_view(std::to_string(second + rest)).substr(1)).raw("\"");
    }

    json_writer& hex(const bytes& data)
    {
        return quoted(2 * data.size(), [&](char* out) {
            for (const std::uint8_t byte : data) {
                *out++ = hex_digits[byte >> 4];
                *out++ = hex_digits[byte & 15];
            }
            return out;
        });
    }

    // UTF-8, with U+FFFD for each piece that is not.
    json_writer& text(const bytes& data)
    {
        static const auto singles = spell_single_bytes();
        return quoted(6 * data.size() + sizeof(spelling), [&](char* out) {
            const std::uint8_t* const end = data.data() + data.size();
            for (const std::uint8_t* in = data.data(); in != end;) {
                const unsigned pair = in + 1 == end ? 0 : in[0] << 8 | in[1];
                if ((pair & 0xC0C0) == 0xC080) {
                    out = escape(decode(in, end), out);
                } else {
                    const spelling& single = singles[*in++];
                    std::memcpy(out, &single, sizeof single);
                    out += single.size;
                }
            }
            return out;
        });
    }

private:
    static constexpr char hex_digits[] = "0123456789abcdef";
    static constexpr char32_t replacement = 0xFFFD;

    struct spelling {
        char text[7];
        std::uint8_t size;
    };

    template <class Fill>
    json_writer& quoted(std::size_t most, Fill fill)
    {
        const std::size_t start = raw("\"").d_text.size();
        d_text.resize(start + most);
        d_text.resize(fill(d_text.data() + start) - d_text.data());
        return raw("\"");
    }

    static char* escape(char32_t code, char* out)
    {
        if (code > 0xFFFF) // A surrogate pair.
            return escape(0xDC00 + (code & 0x3FF), escape(0xD7C0 + (code >> 10), out));
        *out++ = '\\';
        *out++ = 'u';
        for (int shift = 12; shift >= 0; shift -= 4)
            *out++ = hex_digits[code >> shift & 15];
        return out;
    }

    static std::array<spelling, 256> spell_single_bytes()
    {
        constexpr std::string_view named = "\"\\\b\f\n\r\t";
        std::array<spelling, 256> table{};
        for (char32_t byte = 0; byte < table.size(); ++byte) {
            auto& [text, size] = table[byte];
            const char letter = static_cast<char>(byte);
            if (const auto at = named.find(letter); at != named.npos)
                table[byte] = {{'\\', "\"\\bfnrt"[at]}, 2};
            else if (byte >= ' ' && byte <= '~')
                table[byte] = {{letter}, 1};
            else
                size = escape(byte < 0x80 ? byte : replacement, text) - text;
        }
        return table;
    }

    // Reads one character of several bytes, or the longest start of one (Unicode, table 3-7).
    static char32_t decode(const std::uint8_t*& in, const std::uint8_t* end)
    {
        const std::uint8_t first = *in++;
        if (first < 0xC2 || first > 0xF4)
            return replacement;
        const int following = first < 0xE0 ? 1 : first < 0xF0 ? 2 : 3;
        int low = first == 0xE0 ? 0xA0 : first == 0xF0 ? 0x90 : 0x80;
        int high = first == 0xED ? 0x9F : first == 0xF4 ? 0x8F : 0xBF;
        char32_t code = first & 0x3F >> following;
        for (int i = 0; i < following; ++i, low = 0x80, high = 0xBF) {
            if (in == end || *in < low || *in > high)
                return replacement;
            code = code << 6 | (*in++ & 0x3F);
        }
        return code;
    }

    std::string& d_text;
};

} // namespace gr::geocast::python
