/* Starts Python within the host program, and calls a phase of the cap in it. */
#include <Python.h>

#include <dlfcn.h>
#include <fenv.h>
#include <stdio.h>
#include <stdlib.h>

void seaice_log_error(const char *text);

static const char *library_of(void *symbol) {
    Dl_info found;
    return dladdr(symbol, &found) ? found.dli_fname : NULL;
}

/* The interpreter is never finalised: numpy and numba cannot be loaded twice, and other components may use it. */
static int start_python(void) {
    const char *chosen = getenv("SEAICE_PYTHON");
    PyConfig config;

    /* ESMF loads this library privately, but extension modules look for Python's symbols among the global ones. */
    dlopen(library_of((void *)Py_IsInitialized), RTLD_NOW | RTLD_GLOBAL | RTLD_NOLOAD);
    PyConfig_InitPythonConfig(&config);
    config.install_signal_handlers = 0;
    config.buffered_stdio = 0;
    PyStatus status = PyConfig_SetBytesString(&config, &config.program_name, chosen ? chosen : SEAICE_PYTHON);
    if (!PyStatus_Exception(status)) status = Py_InitializeFromConfig(&config);
    PyConfig_Clear(&config);
    if (PyStatus_Exception(status)) {
        seaice_log_error("Python did not start. Check PYTHONHOME and SEAICE_PYTHON.");
        seaice_log_error(status.err_msg ? status.err_msg : "It gave no reason.");
        return 1;
    }
    PyEval_SaveThread();
    return 0;
}

/* The cap logs its own errors, so this one comes from importing it. */
static void log_exception(void) {
    PyObject *type, *value, *traceback;
    PyErr_Fetch(&type, &value, &traceback);
    PyErr_NormalizeException(&type, &value, &traceback);
    PyObject *text = PyObject_Repr(value);
    const char *reason = text ? PyUnicode_AsUTF8(text) : NULL;
    seaice_log_error("Python cannot import seaice-component. Check PYTHONPATH and SEAICE_PYTHON.");
    if (reason) seaice_log_error(reason);
    Py_XDECREF(text);
    PyErr_Restore(type, value, traceback);
    PyErr_Print();
}

static int call_python(const char *phase, void *host) {
    PyGILState_STATE lock = PyGILState_Ensure();
    const char *library = library_of((void *)call_python);
    PyObject *cap = PyImport_ImportModule("coupler_adapters.esmf.cap");
    PyObject *result = cap ? PyObject_CallMethod(cap, "enter", "syN", phase, library, PyLong_FromVoidPtr(host)) : NULL;
    int failed = result != Py_True;
    if (!result) log_exception();
    Py_XDECREF(result);
    Py_XDECREF(cap);
    PyGILState_Release(lock);
    return failed;
}

/* A host may trap floating-point exceptions or flush small numbers to zero. The model expects neither. */
int seaice_enter(const char *phase, void *host) {
    fenv_t hosts_settings;
    fegetenv(&hosts_settings);
    fesetenv(FE_DFL_ENV);
    int failed = (!Py_IsInitialized() && start_python()) || call_python(phase, host);
    fesetenv(&hosts_settings);
    return failed;
}
