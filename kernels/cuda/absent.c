/* Stands in for the CUDA back end in a build without nvcc. */
#include "backend.h"

const Backend *cuda_backend_double(int local_rank, DeviceErrorHandler *on_error, DeviceSearch *search)
{
    (void)local_rank, (void)on_error;
    *search = (DeviceSearch){.reason = "this build has no CUDA support; build again with nvcc on the PATH"};
    return NULL;
}

const Backend *cuda_backend_single(int local_rank, DeviceErrorHandler *on_error, DeviceSearch *search)
{
    return cuda_backend_double(local_rank, on_error, search);
}
