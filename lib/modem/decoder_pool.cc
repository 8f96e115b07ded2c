// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/decoder_pool.h"

#include <utility>

namespace gr::afdmim
{

DecoderPool::DecoderPool(const ReceiverDesign& design, Algorithm algorithm, int n_threads,
                         Deliver deliver)
    : d_deliver(std::move(deliver)), d_ring(4 * n_threads)
{
    try {
        for (int i = 0; i < n_threads; ++i)
            d_threads.emplace_back(&DecoderPool::work, this,
                                   std::ref(d_decoders.emplace_back(design, algorithm)));
    } catch (...) {
        stop();
        throw;
    }
}

DecoderPool::~DecoderPool() { stop(); }

void DecoderPool::stop()
{
    {
        const std::lock_guard lock(d_mutex);
        d_stopping = true;
    }
    d_has_work.notify_all();
    for (std::thread& thread : d_threads)
        thread.join();
}

void DecoderPool::submit(const Capture& capture, const Burst& burst)
{
    std::unique_lock lock(d_mutex);
    d_has_room.wait(lock, [&] { return d_submitted - d_delivered < d_ring.size(); });
    Job& next = job(d_submitted); // no worker touches it until d_submitted moves on
    lock.unlock();
    const Capture heard = capture.within(burst.first, burst.end);
    next.burst = burst;
    next.first = heard.first;
    next.samples.assign(heard.samples, heard.samples + heard.size());
    lock.lock();
    ++d_submitted;
    d_has_work.notify_one();
}

void DecoderPool::wait()
{
    std::unique_lock lock(d_mutex);
    d_has_room.wait(lock, [&] { return d_delivered == d_submitted; });
    if (d_error)
        std::rethrow_exception(std::exchange(d_error, nullptr));
}

void DecoderPool::work(BurstDecoder& decoder)
{
    std::unique_lock lock(d_mutex);
    const auto unlocked = [&](auto task) {
        lock.unlock();
        try {
            task();
            lock.lock();
        } catch (...) {
            lock.lock();
            d_error = std::current_exception();
        }
    };
    while (true) {
        d_has_work.wait(lock, [&] { return d_stopping || d_started < d_submitted; });
        if (d_stopping)
            return;
        Job& mine = job(d_started++);
        unlocked([&] {
            mine.outcome.reset();
            const int64_t end = mine.first + int64_t(mine.samples.size());
            mine.outcome = decoder.read_payload({mine.samples.data(), mine.first, end}, mine.burst);
        });
        mine.done = true;

        if (std::exchange(d_delivering, true))
            continue; // the worker that is delivering will reach this job
        for (; job(d_delivered).done; d_has_room.notify_all()) {
            Job& oldest = job(d_delivered);
            unlocked([&] { d_deliver(std::move(oldest.outcome)); });
            oldest.done = false;
            ++d_delivered;
        }
        d_delivering = false;
    }
}

} // namespace gr::afdmim
