# SPDX-License-Identifier: GPL-3.0-or-later
"""The scheduler's side of the prototype blocks; it behaves as lib/blocks/frame_block.h does."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pmt
from gnuradio import gr

from .._native import items_until_end
from ._guarded import Guarded
from .equations import Array

END_KEY, STAGE = pmt.intern("afdm_end"), pmt.intern("symbol")
BATCH = 32  # most symbols in one call
WORK_CALLED_PRODUCE = -2


class Port(NamedTuple):
    dtype: type
    length: int  # values per symbol
    packed: bool = False

    @property
    def per_item(self) -> int:
        return 8 if self.packed else 1

    def items_for(self, values: int) -> int:
        return -(-values // self.per_item)


class FrameBlock(Guarded, gr.basic_block):
    """Turns whole symbols into whole symbols with `_process`. Outputs after the first are optional.

    ``end`` says what becomes of a last, partial symbol: "drop", "pad", or "trim" the padding.
    """

    def __init__(self, name: str, source: Port, outputs: Sequence[Port], end: str = "drop") -> None:
        out_sig = gr.gateway.py_io_signature(1, len(outputs), [port.dtype for port in outputs])
        super().__init__(name, [source.dtype], out_sig)
        self._in, self._out, self._end = source, outputs, end
        first = outputs[0]
        self.set_relative_rate(first.length * source.per_item, source.length * first.per_item)
        self.set_output_multiple(max(port.items_for(port.length) for port in outputs))
        self.set_max_noutput_items(BATCH * self.output_multiple())
        self.set_tag_propagation_policy(gr.TPP_DONT)
        self.start()

    def _process(self, rows: Array, tags: list[gr.tag_t], outputs: int) -> Sequence[Array]:
        """Rows for each output, from one or more leading input rows. May remove tags."""
        raise NotImplementedError

    def _shaped(self, method: str, result: Array, symbols: int, output: int = 0) -> Array:
        """What an overridable method returned, refused unless it has a row for each symbol."""
        shape = symbols, self._out[output].length
        if np.shape(result) != shape:
            raise ValueError(f"{method}() returned shape {np.shape(result)}: must be {shape}")
        return np.asarray(result)

    def set_max_noutput_items(self, items: int) -> None:
        """Below one symbol, the block would never be given room to work."""
        self.gateway.set_max_noutput_items(max(items, self.output_multiple()))

    def start(self) -> bool:
        self._symbol, self._true_length, self._error = 0, 0, ""
        self._spare_bits: Array = np.zeros(0, np.uint8)
        return True

    def forecast(self, noutput_items: int, ninputs: int) -> list[int]:
        if self._end == "pad" and items_until_end(self.gateway) >= 0:
            return [1]
        return [self._in.items_for(self._used_bits() + self._in.length)]

    def general_work(self, inputs: list[Array], outputs: list[Array]) -> int:
        return self._guarded(self._work, inputs[0], outputs)

    def _work(self, items: Array, outputs: list[Array]) -> int:
        port, room = self._in, len(outputs[0]) // self.output_multiple()
        values = (np.unpackbits(items) if port.packed else items)[self._used_bits() :]
        count = min(len(values) // port.length, room)
        if count == 0 and items_until_end(self.gateway) != len(items):
            return 0  # more arrived just before the end
        values = values[: max(count, 1) * port.length]
        rows = np.pad(values, (0, -len(values) % port.length)).reshape(-1, port.length)
        start = self._symbol * port.length
        tags = self.get_tags_in_range(0, port.items_for(start), port.items_for(start + len(values)))

        results = self._process(rows, tags, len(outputs))
        done = len(results[0])
        end = start + min(len(values), done * port.length)
        if count == 0:
            length = pmt.cons(STAGE, pmt.from_uint64(end))
            self.add_item_tag(0, self._symbol * self._out[0].length, END_KEY, length)
        if self._end == "trim":
            tags = [tag for tag in tags if not self._take_end_tag(tag)]
        for index, result in enumerate(results):
            self._write(index, result, outputs[index], tags, end)
        self.consume(0, end // port.per_item - start // port.per_item)
        self._symbol += done
        return WORK_CALLED_PRODUCE

    def _used_bits(self) -> int:
        return self._symbol * self._in.length % self._in.per_item

    def _take_end_tag(self, tag: gr.tag_t) -> bool:
        ours = pmt.eq(tag.key, END_KEY) and pmt.eq(pmt.car(tag.value), STAGE)
        if ours:
            self._true_length = pmt.to_uint64(pmt.cdr(tag.value))
        return ours

    def _write(self, index: int, rows: Array, out: Array, tags: list[Any], input_end: int) -> None:
        port = self._out[index]
        values: Array = rows.ravel()
        start = self._symbol * port.length
        if index == 0 and 0 < start + len(values) - self._true_length < port.length:
            values = values[: self._true_length - start]
        for tag in tags:
            if tag.offset * self._in.per_item < input_end:
                moved = min(self._moved(tag, port, input_end), start + len(values) - 1)
                self.add_item_tag(index, moved // port.per_item, tag.key, tag.value, tag.srcid)
        if port.packed:
            bits = np.append(self._spare_bits, values.astype(np.uint8))
            whole, self._spare_bits = np.split(bits, [len(bits) // 8 * 8])
            values = np.packbits(whole)
        out[: len(values)] = values
        self.produce(index, len(values))

    def _moved(self, tag: gr.tag_t, port: Port, input_end: int) -> int:
        """A tag keeps its symbol: first item to first, last to last, the rest in proportion."""
        value, length = tag.offset * self._in.per_item, self._in.length
        symbol, place = divmod(value, length)
        if place == 0 or pmt.eq(tag.key, END_KEY):
            return symbol * port.length
        if value + self._in.per_item == min((symbol + 1) * length, input_end):
            return (symbol + 1) * port.length - 1
        return symbol * port.length + place * port.length // length
