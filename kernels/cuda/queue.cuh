/* Launches wait here until the host needs a result, and then go to the device as one graph. */
#pragma once
#include <cuda_runtime.h>

#include <functional>
#include <map>
#include <vector>

#include "backend.h"

/* Compiled once for each precision, so nothing may be visible. */
namespace
{
DeviceErrorHandler *report_error;
bool has_failed; /* what is then released, as the failure is cleared up, must not fail again */

void check(cudaError_t status, const char *call)
{
    if (status == cudaSuccess || has_failed)
        return;
    has_failed = true;
    report_error(call, cudaGetErrorString(status));
}

#define CHECK(call) check(call, #call)

struct Shape {
    size_t blocks;
    int threads;
    size_t shared_bytes;
};

/* The tests compile this with g++ against test/cuda_shim, which is why launches go through cudaLaunchKernel. */
template <typename... Arguments>
cudaError_t launch_on(cudaStream_t stream, void (*kernel)(Arguments...), Shape shape, Arguments... arguments)
{
    void *addresses[] = {&arguments...};
    return shape.blocks ? cudaLaunchKernel(kernel, dim3((unsigned)shape.blocks), dim3((unsigned)shape.threads),
                                           addresses, shape.shared_bytes, stream)
                        : cudaSuccess;
}

class Queue
{
  public:
    cudaStream_t stream;

    template <typename... Arguments> void add(void (*kernel)(Arguments...), Shape shape, Arguments... arguments)
    {
        if (shape.blocks)
            waiting.emplace_back([=] { return launch_on(stream, kernel, shape, arguments...); });
    }

    void flush()
    {
        std::vector<Launch> launches;
        launches.swap(waiting);
        if (has_failed)
            return;
        bool as_graph = launches.size() >= FEWEST_FOR_A_GRAPH;
        if (as_graph)
            CHECK(cudaStreamBeginCapture(stream, cudaStreamCaptureModeRelaxed));
        for (const Launch &launch : launches)
            check(launch(), "cudaLaunchKernel");
        if (as_graph)
            launch_captured(graphs[launches.size()]);
    }

    void finish()
    {
        flush();
        CHECK(cudaStreamSynchronize(stream));
    }

  private:
    typedef std::function<cudaError_t()> Launch;
    static constexpr size_t FEWEST_FOR_A_GRAPH = 6;

    std::vector<Launch> waiting;
    std::map<size_t, cudaGraphExec_t> graphs; /* by length: a chain is updated far faster than it is built */

    void launch_captured(cudaGraphExec_t &executable)
    {
        cudaGraph_t graph;
        cudaGraphExecUpdateResultInfo outcome;
        CHECK(cudaStreamEndCapture(stream, &graph));
        if (executable && cudaGraphExecUpdate(executable, graph, &outcome) != cudaSuccess) {
            cudaGetLastError();
            CHECK(cudaGraphExecDestroy(executable));
            executable = nullptr;
        }
        if (!executable)
            CHECK(cudaGraphInstantiateWithFlags(&executable, graph, 0));
        CHECK(cudaGraphDestroy(graph));
        CHECK(cudaGraphLaunch(executable, stream));
    }
};
} // namespace
