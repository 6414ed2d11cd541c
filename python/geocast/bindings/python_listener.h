// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "casters.h"
#include "frame_listener.h"
#include "gil.h"

namespace gr::geocast::python
{

// Calls a Python function with each frame. _on_frame.py decides who owns that between runs.
class python_listener final : public frame_listener
{
public:
    explicit python_listener(const py::object& function)
        : d_keeper(
              py::module_::import("gnuradio.geocast.bindings._on_frame").attr("Keeper")(function))
    {
    }

    ~python_listener() override
    {
        if (Py_IsInitialized()) {
            const with_gil locked;
            d_function = d_keeper = py::object();
        }
        d_function.release();
        d_keeper.release();
    }

    void start(const std::string& block_alias) override
    {
        const with_gil locked;
        const py::object run = call(d_keeper.attr("start"), py::str(block_alias));
        if (run)
            std::tie(d_function, d_watched) = run.cast<std::pair<py::object, bool>>();
        if (d_watched)
            keep_thread_state();
    }

    void hear(frame heard) override
    {
        if (!d_function || !Py_IsInitialized())
            return;
        const with_gil locked;
        call(d_function, py::cast(std::move(heard)));
    }

    // Unless its flowgraph is watched, the thread that destroys that may be holding the GIL.
    void stop() override
    {
        if (!std::exchange(d_watched, false) || !Py_IsInitialized())
            return;
        const with_gil locked;
        call(d_keeper.attr("stop"), {});
        d_function = py::object();
        release_thread_state();
    }

private:
    // An exception is printed; it must not end the block's thread.
    static py::object call(const py::object& function, const py::object& argument)
    {
        return py::reinterpret_steal<py::object>(unless_python_ends([&] {
            PyObject* const result =
                PyObject_CallFunctionObjArgs(function.ptr(), argument.ptr(), nullptr);
            if (!result)
                PyErr_WriteUnraisable(function.ptr());
            return result;
        }));
    }

    py::object d_keeper;
    py::object d_function;
    bool d_watched = false;
};

} // namespace gr::geocast::python
