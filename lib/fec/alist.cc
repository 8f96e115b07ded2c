// SPDX-License-Identifier: GPL-3.0-or-later
#include "fec/parity_matrix.h"
#include "support/require.h"
#include <gnuradio/afdmim/limits.h>

#include <algorithm>
#include <charconv>
#include <numeric>

namespace gr::afdmim
{
namespace
{

//! The numbers of an alist text. Line breaks carry no meaning, and # starts a comment.
class Numbers
{
public:
    explicit Numbers(std::string_view text) : d_rest(text)
    {
        if (d_rest.substr(0, 3) == "\xef\xbb\xbf")
            d_rest.remove_prefix(3);
    }

    int take(const char* what, int low, int high)
    {
        const std::string_view word = peek();
        if (word.empty())
            fail("the file ends where a ", what, " should stand");
        int value = 0;
        const auto [end, error] = std::from_chars(word.data(), word.data() + word.size(), value);
        if (error != std::errc{} || end != word.data() + word.size() || value < low || value > high)
            fail(what, " = ", printable(word), ": must be a whole number from ", low, " to ", high);
        d_rest.remove_prefix(word.size());
        return value;
    }

    void skip_padding()
    {
        while (peek() == "0")
            d_rest.remove_prefix(1);
    }

    bool at_end() { return peek().empty(); }

    template <class... Parts>
    [[noreturn]] void fail(const Parts&... parts) const
    {
        throw std::invalid_argument(text("alist line ", d_line, ": ", parts...));
    }

private:
    std::string_view peek()
    {
        constexpr std::string_view word_ends = " \t\r\n#";
        for (bool comment = false; !d_rest.empty(); d_rest.remove_prefix(1)) {
            const char next = d_rest[0];
            comment = next == '#' || (comment && next != '\n' && next != '\r');
            if (!comment && word_ends.find(next) == word_ends.npos)
                break;
            d_line += next == '\n';
        }
        return d_rest.substr(0, d_rest.find_first_of(word_ends));
    }

    static std::string printable(std::string_view word)
    {
        std::string shown(word.substr(0, 20));
        for (char& letter : shown)
            letter = letter < ' ' || letter > '~' ? '?' : letter;
        return shown;
    }

    std::string_view d_rest;
    int d_line = 1;
};

std::vector<int> read_weights(Numbers& numbers, const char* what, int count, int most)
{
    std::vector<int> weights(count);
    for (int& weight : weights)
        weight = numbers.take(what, 0, most);
    const int64_t ones = std::accumulate(weights.begin(), weights.end(), int64_t(0));
    if (ones < 1 || ones > limits::max_code_edges)
        numbers.fail("number of ones = ", ones, ": must be from 1 to ", limits::max_code_edges);
    return weights;
}

ParityMatrix read_lists(Numbers& numbers, const char* what, const std::vector<int>& weights,
                        int highest)
{
    ParityMatrix matrix{highest, {}};
    for (int weight : weights) {
        numbers.skip_padding();
        std::vector<int> list(weight);
        for (int& entry : list)
            entry = numbers.take(what, 1, highest) - 1;
        std::sort(list.begin(), list.end());
        if (const auto twin = std::adjacent_find(list.begin(), list.end()); twin != list.end())
            numbers.fail(what, " ", *twin + 1, " stands twice in one list");
        matrix.rows.push_back(std::move(list));
    }
    return matrix;
}

size_t largest_weight(const ParityMatrix& matrix)
{
    size_t largest = 0;
    for (const auto& row : matrix.rows)
        largest = std::max(largest, row.size());
    return largest;
}

} // namespace

ParityMatrix read_alist(const std::string& text)
{
    require_range("alist size in bytes", text.size(), 0, limits::max_text_file_bytes);
    Numbers numbers(text);
    const int n_columns = numbers.take("number of columns", 1, limits::max_code_len);
    const int n_rows = numbers.take("number of rows", 1, limits::max_code_len);
    const int column_most = numbers.take("largest column weight", 1, limits::max_code_len);
    const int row_most = numbers.take("largest row weight", 1, limits::max_code_len);
    const auto column_weights = read_weights(numbers, "column weight", n_columns, column_most);
    const auto row_weights = read_weights(numbers, "row weight", n_rows, row_most);
    const ParityMatrix by_column = read_lists(numbers, "row number", column_weights, n_rows);
    const ParityMatrix by_row = read_lists(numbers, "column number", row_weights, n_columns);
    numbers.skip_padding();
    if (!numbers.at_end())
        numbers.fail("the file goes on after the last row's list");

    const ParityMatrix expected = by_column.transposed();
    for (int row = 0; row < n_rows; ++row)
        require(by_row.rows[row] == expected.rows[row], "alist row", row + 1,
                "the same in its own list as in the columns' lists");
    return by_row;
}

std::string write_alist(const ParityMatrix& by_row)
{
    const ParityMatrix by_column = by_row.transposed();
    std::ostringstream out;
    out.imbue(std::locale::classic());
    const auto write_line = [&](size_t count, auto number) {
        for (size_t i = 0; i < count; ++i)
            out << number(i) << (i + 1 < count ? ' ' : '\n');
    };
    out << by_column.rows.size() << ' ' << by_row.rows.size() << '\n';
    out << largest_weight(by_column) << ' ' << largest_weight(by_row) << '\n';
    for (const ParityMatrix* matrix : {&by_column, &by_row})
        write_line(matrix->rows.size(), [&](size_t i) { return matrix->rows[i].size(); });
    for (const ParityMatrix* matrix : {&by_column, &by_row}) {
        // Most readers want padded lists, but one very heavy list would make the text huge.
        const size_t largest = largest_weight(*matrix);
        const bool padded = largest * matrix->rows.size() <= size_t(limits::max_code_edges);
        for (const auto& list : matrix->rows)
            write_line(padded ? largest : list.size(),
                       [&](size_t i) { return i < list.size() ? list[i] + 1 : 0; });
    }
    return out.str();
}

} // namespace gr::afdmim
