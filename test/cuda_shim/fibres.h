/* Runs the threads of a CUDA block as fibres. Between barriers they go one at a time, in an order that is shuffled
 * each time, so a thread that needs another's work without a barrier gets a wrong result. */
#pragma once
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <ucontext.h>

#include <algorithm>
#include <functional>
#include <numeric>
#include <random>
#include <vector>

namespace shim
{
inline long setting(const char *name, long otherwise)
{
    const char *text = getenv(name);
    return text ? strtol(text, nullptr, 10) : otherwise;
}

[[noreturn]] inline void stop(const char *cause)
{
    fprintf(stderr, "CUDA shim: %s\n", cause);
    abort();
}

inline std::mt19937_64 random_bits((unsigned long)setting("SHIM_SEED", 1));

constexpr size_t STACK_BYTES = 256 << 10;

#ifdef __x86_64__
/* swapcontext makes a system call, which would be nearly all the time. */
struct Context {
    void **stack;
};

[[gnu::naked, gnu::noinline, gnu::no_sanitize("address", "undefined")]] inline void switch_context(Context *, Context *)
{
    asm("push %rbp; push %rbx; push %r12; push %r13; push %r14; push %r15; mov %rsp, (%rdi); mov (%rsi), %rsp;"
        "pop %r15; pop %r14; pop %r13; pop %r12; pop %rbx; pop %rbp; pop %rax; jmp *%rax");
}

inline void start_context(Context *context, char *stack, void (*entry)())
{
    enum { SAVED_REGISTERS = 6 };
    context->stack = (void **)(stack + STACK_BYTES) - 2 - SAVED_REGISTERS;
    context->stack[SAVED_REGISTERS] = (void *)entry;
}
#else
typedef ucontext_t Context;

inline void switch_context(Context *from, Context *to)
{
    swapcontext(from, to);
}

inline void start_context(Context *context, char *stack, void (*entry)())
{
    getcontext(context);
    context->uc_stack = {stack, 0, STACK_BYTES};
    makecontext(context, entry, 0);
}
#endif

/* A call through this cannot be analysed, so the compiler keeps nothing in registers across it. */
inline void (*volatile switch_to)(Context *, Context *) = switch_context;

constexpr unsigned MOST_FIBRES = 1024;

struct Fibre {
    Context context;
    bool started, finished;
    long barriers;
};

inline Fibre fibres[MOST_FIBRES];
inline Context scheduler;
inline unsigned running;
inline const std::function<void()> *fibre_work;

inline void fibre_main()
{
    for (;;) {
        (*fibre_work)();
        fibres[running].finished = true;
        switch_to(&fibres[running].context, &scheduler);
    }
}

inline void barrier()
{
    static const long skipped = setting("SHIM_SKIP_BARRIER", -1);
    if (fibres[running].barriers++ != skipped)
        switch_to(&fibres[running].context, &scheduler);
}

inline void start_fibre(unsigned thread)
{
    /* Staggered, so that the stacks do not all compete for the same lines of the cache. */
    size_t stagger = thread % 61 * 64;
    char *stack =
        (char *)mmap(nullptr, STACK_BYTES + stagger, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    start_context(&fibres[thread].context, stack + stagger, fibre_main);
    fibres[thread].started = true;
}

inline void run_fibres(unsigned count, unsigned *thread_index, const std::function<void()> &work)
{
    std::vector<unsigned> order(count);
    std::iota(order.begin(), order.end(), 0);
    std::shuffle(order.begin(), order.end(), random_bits);
    fibre_work = &work;
    for (unsigned thread = 0; thread < count; thread++) {
        if (!fibres[thread].started)
            start_fibre(thread);
        fibres[thread].finished = false;
        fibres[thread].barriers = 0;
    }
    for (unsigned finished = 0; finished < count;) {
        unsigned long bits = random_bits();
        std::rotate(order.begin(), order.begin() + (long)(bits / 2 % count), order.end());
        if (bits % 2)
            std::reverse(order.begin(), order.end());
        for (unsigned thread : order) {
            *thread_index = running = thread;
            switch_to(&scheduler, &fibres[thread].context);
            finished += fibres[thread].finished;
        }
        if (finished && finished < count)
            stop("some threads of a block left while others waited at a barrier");
    }
}
} // namespace shim
