// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <functional>
#include <map>
#include <memory>

namespace gr::geocast
{

// A stage of the receiver for each frame format, made when the first such frame comes.
template <class Stage>
class by_version
{
public:
    explicit by_version(std::function<std::unique_ptr<Stage>(int version)> make)
        : d_make(std::move(make))
    {
    }

    Stage& operator[](int version)
    {
        auto& stage = d_stages[version];
        if (!stage)
            stage = d_make(version);
        return *stage;
    }

private:
    std::function<std::unique_ptr<Stage>(int)> d_make;
    std::map<int, std::unique_ptr<Stage>> d_stages;
};

} // namespace gr::geocast
