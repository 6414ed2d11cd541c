// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/geocast/link.h>

#include <array>
#include <charconv>
#include <cmath>
#include <cstring>
#include <string>
#include <string_view>

namespace gr::geocast
{

// Spells out values as strict JSON in ASCII, the way that Python's json module does.
class json_writer
{
public:
    using bytes = std::vector<std::uint8_t>;

    std::string_view written() const { return {d_text.data(), d_size}; }
    void clear() { d_size = 0; }

    json_writer& raw(std::string_view text)
    {
        return append(text.size(), [&](char* out) { return out + text.copy(out, text.size()); });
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
                *out++ = hex_digit(byte >> 4);
                *out++ = hex_digit(byte & 15);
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
    static constexpr char32_t replacement = 0xFFFD;

    struct spelling {
        char text[7];
        std::uint8_t size;
    };

    // Without a table, so that a loop over it vectorises.
    static char hex_digit(std::uint8_t value) { return value + (value < 10 ? '0' : 'a' - 10); }

    // `fill` writes up to `most` characters, and returns their end.
    template <class Fill>
    json_writer& append(std::size_t most, Fill fill)
    {
        if (d_size + most > d_text.size())
            d_text.resize(d_size + most);
        d_size = fill(d_text.data() + d_size) - d_text.data();
        return *this;
    }

    template <class Fill>
    json_writer& quoted(std::size_t most, Fill fill)
    {
        return raw("\"").append(most, fill).raw("\"");
    }

    static char* escape(char32_t code, char* out)
    {
        if (code > 0xFFFF) // A surrogate pair.
            return escape(0xDC00 + (code & 0x3FF), escape(0xD7C0 + (code >> 10), out));
        *out++ = '\\';
        *out++ = 'u';
        for (int shift = 12; shift >= 0; shift -= 4)
            *out++ = hex_digit(code >> shift & 15);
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

    std::string d_text; // Only grows, since a string clears what it grows by.
    std::size_t d_size = 0;
};

} // namespace gr::geocast
