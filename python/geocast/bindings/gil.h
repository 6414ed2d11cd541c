// SPDX-License-Identifier: GPL-3.0-or-later
// Taking the GIL in a thread that may outlive the interpreter.
#pragma once

#include <pybind11/pybind11.h>

#include <chrono>
#include <thread>
#include <utility>

namespace gr::geocast::python
{

// Once Python has begun to shut down, it ends any other thread that asks for the GIL, by unwinding
// its stack. That aborts the process in a destructor or in GNU Radio's scheduler. So such a thread
// sleeps here instead, until the process ends. `call` may use Python's C functions alone.
template <class Call>
auto unless_python_ends(Call call)
{
    try {
        return call();
    } catch (...) {
        while (true)
            std::this_thread::sleep_for(std::chrono::hours(1));
    }
}

// Holds the GIL, in any thread.
class with_gil
{
public:
    with_gil() : d_state(unless_python_ends([] { return PyGILState_Ensure(); })) {}
    with_gil(const with_gil&) = delete;
    with_gil& operator=(const with_gil&) = delete;
    ~with_gil()
    {
        unless_python_ends([this] { PyGILState_Release(d_state); });
    }

private:
    const PyGILState_STATE d_state;
};

// Lets go of the GIL.
class without_gil
{
public:
    without_gil() : d_state(PyEval_SaveThread()) {}
    without_gil(const without_gil&) = delete;
    without_gil& operator=(const without_gil&) = delete;
    ~without_gil()
    {
        unless_python_ends([this] { PyEval_RestoreThread(d_state); });
    }

private:
    PyThreadState* const d_state;
};

// In a thread that Python did not start, it makes its state anew whenever the GIL is taken. That
// maps and unmaps memory, which takes longer than receiving a frame. Between these two calls the
// state stays. Both need the GIL.
inline thread_local bool thread_state_is_kept = false;

inline void keep_thread_state()
{
    if (!std::exchange(thread_state_is_kept, true))
        PyGILState_Ensure();
}

inline void release_thread_state()
{
    if (std::exchange(thread_state_is_kept, false))
        PyGILState_Release(PyGILState_LOCKED);
}

} // namespace gr::geocast::python
