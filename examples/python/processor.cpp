// A module that only fails to import if the processor lacks instructions that _core was compiled for. It is
// itself compiled for any processor. setup.py gives it a NEEDS(name) for each extension in
// STEWALD_EXTENSIONS.

#include <Python.h>

#include <string>

#if defined(__x86_64__)
#define HAS(name) __builtin_cpu_supports(name)
#elif defined(__aarch64__) && defined(__linux__)
#include <sys/auxv.h>

#define HAS(name) arm_has(name)
[[maybe_unused]] static bool arm_has(const std::string& name) {
    if (name == "sve2") return (getauxval(AT_HWCAP2) & HWCAP2_SVE2) != 0;
    return (getauxval(AT_HWCAP) & (name == "sve" ? HWCAP_SVE : HWCAP_ATOMICS)) != 0;
}
#else
#define HAS(name) true
#endif

// NOLINTNEXTLINE(bugprone-reserved-identifier, readability-identifier-naming): Python gives the name
PyMODINIT_FUNC PyInit__processor() {
    std::string missing;
#define NEEDS(name) missing += HAS(name) ? "" : " " name;
    STEWALD_EXTENSIONS
    if (!missing.empty())
        return PyErr_Format(
            PyExc_ImportError,
            "stewald was compiled for instructions that this processor lacks:%s. Install it from "
            "source on this machine, with pip's --no-cache-dir, or build it with the environment "
            "variable STEWALD_ARCH set to the oldest processor that it must run on, such as "
            "x86-64-v3 or armv8-a",
            missing.c_str());
    static PyModuleDef definition = {
        PyModuleDef_HEAD_INIT, "_processor", nullptr, -1, nullptr, nullptr, nullptr, nullptr, nullptr};
    return PyModule_Create(&definition);
}
