// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "air.h"

#include <map>
#include <sstream>

namespace gr::geocast::virtual_usrp
{

// A device's arguments. They arrive checked, and as plain numbers, from radio/_virtual.py.
class arguments
{
public:
    explicit arguments(std::map<std::string, std::string> values) : d_values(std::move(values)) {}

    bool has(const std::string& key) const { return d_values.count(key) > 0; }

    std::string text(const std::string& key, const std::string& fallback = "") const
    {
        return has(key) ? d_values.at(key) : fallback;
    }

    // The numbers of an argument such as `late=3/7`.
    std::vector<double> numbers(const std::string& key) const
    {
        std::istringstream list(text(key));
        list.imbue(std::locale::classic());
        std::vector<double> values;
        for (double value; list >> value; list.ignore())
            values.push_back(value);
        return values;
    }

    double number(const std::string& key, double fallback) const
    {
        const std::vector<double> values = numbers(key);
        return values.empty() ? fallback : values.front();
    }

    bool lists(const std::string& key, size_t value) const
    {
        const std::vector<double> values = numbers(key);
        return std::count(values.begin(), values.end(), static_cast<double>(value)) > 0;
    }

    site place() const
    {
        return {number("east", 0), number("north", 0), number("height", 0), number("heading", 0)};
    }

private:
    std::map<std::string, std::string> d_values;
};

} // namespace gr::geocast::virtual_usrp
