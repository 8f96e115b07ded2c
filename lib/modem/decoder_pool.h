// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "modem/burst_decoder.h"

#include <condition_variable>
#include <mutex>
#include <thread>

namespace gr::afdmim
{

//! Decodes payloads on worker threads and delivers the outcomes in the order of submission.
class DecoderPool
{
public:
    using Deliver = std::function<void(std::optional<Packet>&&)>;

    DecoderPool(const ReceiverDesign& design, Algorithm algorithm, int n_threads, Deliver deliver);
    //! Abandons bursts that have not been started.
    ~DecoderPool();

    //! Copies the burst's samples; blocks while the queue is full.
    void submit(const Capture& capture, const Burst& burst);
    //! Until all is delivered. Rethrows here what a worker or the delivery threw.
    void wait();

private:
    struct Job {
        Burst burst;
        int64_t first;
        std::vector<Sample> samples;
        std::optional<Packet> outcome;
        bool done = false;
    };

    void work(BurstDecoder& decoder);
    void stop();
    Job& job(uint64_t number) { return d_ring[number % d_ring.size()]; }

    Deliver d_deliver;
    std::deque<BurstDecoder> d_decoders;
    std::vector<Job> d_ring;
    std::mutex d_mutex;
    std::condition_variable d_has_work, d_has_room;
    uint64_t d_submitted = 0, d_started = 0, d_delivered = 0;
    bool d_delivering = false, d_stopping = false;
    std::exception_ptr d_error;
    std::vector<std::thread> d_threads;
};

} // namespace gr::afdmim
