// SPDX-License-Identifier: GPL-3.0-or-later
#include "fec/min_sum.h"
#include "fec/min_sum_steps.h"

AFDMIM_SIMD_BEGIN
namespace
{

/*!
 * One word at a time, with a layer's checks across the lanes. A packet's few words then fill the
 * vectors, and everything stays in the first-level cache.
 *
 * Each block of beliefs lies in memory as its last layer left it: rotated, and repeated so that any
 * further rotation is one unaligned read. Spare lanes redo the first checks.
 */
class CirculantMinSum : public MinSum
{
public:
    CirculantMinSum(const CodeGraph& code, int max_iterations)
        : d_code(code), d_n(code.matrix.n_columns), d_len(code.block_len),
          d_vectors((d_len + n_lanes - 1) / n_lanes), d_stride(3 * d_vectors * n_lanes),
          d_max_iterations(max_iterations), d_cap(message_cap(code.matrix)),
          d_rest_rotations(d_n / d_len), d_beliefs(d_n / d_len * d_stride), d_word(d_n + d_stride),
          d_checks(d_vectors), d_messages(count_circulants(code) * d_vectors)
    {
        // A layer's first check has its 1 in each block at that block's shift.
        const auto& rows = code.matrix.rows;
        for (size_t row = 0; row < rows.size(); row += d_len)
            for (int column : rows[row])
                d_rest_rotations[column / d_len] = column % d_len;
        std::vector<int> rotations = d_rest_rotations;
        for (size_t row = 0; row < rows.size(); row += d_len) {
            auto& layer = d_layers.emplace_back();
            for (int column : rows[row]) {
                const int block = column / d_len, shift = column % d_len;
                layer.push_back({block * d_stride, place(block, shift, rotations[block]),
                                 place(block, shift, d_rest_rotations[block])});
                rotations[block] = shift;
            }
        }
    }

    size_t decode(const float* llrs, size_t n_words, uint8_t* info, float* posterior_llrs,
                  uint8_t* ok) override
    {
        const size_t n = d_n, k = d_code.info_positions.size();
        const int16_t* word = d_word.data();
        size_t failures = 0;
        for (size_t index = 0; index < n_words; ++index, llrs += n) {
            quantize(llrs, n, d_cap, d_word.data());
            spread_word();
            int iterations = 0;
            bool good;
            while (!(good = finished()) && iterations < d_max_iterations)
                iterate(iterations++ == 0);
            if (iterations)
                collect_word();

            uint8_t* __restrict bits = info + index * k;
            for (size_t i = 0; i < k; ++i)
                bits[i] = word[i] < 0;
            if (posterior_llrs && !iterations)
                std::memmove(posterior_llrs + index * n, llrs, n * sizeof(float));
            else if (posterior_llrs)
                for (size_t i = 0; i < n; ++i)
                    posterior_llrs[index * n + i] = word[i] * (-1 / llr_steps);
            failures += !good;
            if (ok)
                ok[index] = good;
        }
        return failures;
    }

private:
    //! Places in d_beliefs.
    struct Circulant {
        int block;
        int during, after; //!< of its first check's bit, within an iteration and between two
    };

    static size_t count_circulants(const CodeGraph& code)
    {
        return code.matrix.n_ones() / code.block_len;
    }

    int place(int block, int bit, int rotation) const
    {
        return block * d_stride + (bit - rotation + d_len) % d_len;
    }

    AFDMIM_INLINE void copy_block(const int16_t* from, int16_t* to) const
    {
        for (int v = 0; v < d_vectors; ++v)
            store(to + v * n_lanes, load<I16>(from + v * n_lanes));
    }

    void spread_word()
    {
        const int length = d_len;
        for (int block = 0; block * length < int(d_n); ++block) {
            int16_t* to = &d_beliefs[block * d_stride];
            for (int at = -d_rest_rotations[block]; at < length + d_vectors * n_lanes; at += length)
                copy_block(&d_word[block * length + std::max(-at, 0)], to + std::max(at, 0));
        }
    }

    void collect_word()
    {
        for (int block = 0; block * d_len < int(d_n); ++block)
            copy_block(&d_beliefs[place(block, 0, d_rest_rotations[block])],
                       &d_word[block * d_len]);
    }

    void iterate(bool first)
    {
        const int vectors = d_vectors, length = d_len;
        const I16 kept = first ? I16{} : ~I16{};
        int16_t* const beliefs = d_beliefs.data();
        I16* messages = d_messages.data();
        for (const auto& layer : d_layers) {
            I16* message = messages;
            for (int v = 0; v < vectors; ++v) {
                Check check = Check::capped(d_cap);
                for (const Circulant& circulant : layer) {
                    *message =
                        load<I16>(beliefs + circulant.during + v * n_lanes) - (*message & kept);
                    check.hear(*message++);
                }
                d_checks[v] = check;
            }
            for (int v = 0; v < vectors; ++v) {
                const Check check = d_checks[v];
                for (const Circulant& circulant : layer) {
                    const I16 extrinsic = *messages, answer = check.answer(extrinsic);
                    int16_t* belief = beliefs + circulant.block + v * n_lanes;
                    *messages++ = answer;
                    store(belief, extrinsic + answer);
                    store(belief + length, extrinsic + answer);
                }
            }
        }
    }

    //! Whether every check holds and no bit is erased.
    bool finished() const
    {
        I16 failed{};
        for (const auto& layer : d_layers) {
            for (int v = 0; v < d_vectors; ++v) {
                I16 signs{};
                for (const Circulant& circulant : layer)
                    signs ^= load<I16>(&d_beliefs[circulant.after + v * n_lanes]);
                failed |= signs;
            }
            if (any_negative(failed))
                return false;
        }
        for (size_t block = 0; block < d_rest_rotations.size(); ++block)
            for (int v = 0; v < d_vectors; ++v)
                failed |= erased(load<I16>(&d_beliefs[block * d_stride + v * n_lanes]));
        return !any_negative(failed);
    }

    static AFDMIM_INLINE bool any_negative(I16 lanes)
    {
        using U64 = uint64_t __attribute__((vector_size(AFDMIM_SIMD_BYTES)));
        uint64_t all = 0;
        for (int i = 0; i < width / 2; ++i)
            all |= U64(lanes)[i];
        return all & 0x8000800080008000;
    }

    const CodeGraph& d_code;
    const size_t d_n;
    const int d_len, d_vectors, d_stride, d_max_iterations;
    const int16_t d_cap;
    std::vector<int> d_rest_rotations; // of each block between iterations
    std::vector<std::vector<Circulant>> d_layers;
    Buffer<int16_t> d_beliefs, d_word; // (blocks, d_stride); in the word's own order
    Buffer<Check> d_checks;
    Buffer<I16> d_messages; // (layers, vectors, the layer's circulants)
};

} // namespace

std::unique_ptr<MinSum> make_circulant_min_sum(const CodeGraph& code, int max_iterations)
{
    return std::unique_ptr<MinSum>(new CirculantMinSum(code, max_iterations));
}

AFDMIM_SIMD_END
