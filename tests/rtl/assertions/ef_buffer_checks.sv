module ef_buffer_checks
  import ef_isa_pkg::*;
  import ef_config_pkg::*;
  import ef_pkg::*;
#(
    parameter buffer_e Buffer = BufferInput
) (
    input logic clk_i, shared_valid,
    input read_request_t array_read_i, shared_read_i,
    input row_request_t write_i,
    input row_t row_i, array_row_o, shared_row_o
);
  `EF_ASSERT(ArrayNamesItsRowsHalf, array_read_i.valid |-> array_read_i ==
             read_request(1'b1, row_in(Buffer, array_read_i.location.row)))
  `EF_ASSERT(ReaderNamesItsRowsHalf,
             shared_valid |-> shared_read_i == read_request(1'b1, shared_read_i.location))
  `EF_ASSERT(ReadersKeepToOtherHalves,
             array_read_i.valid && shared_valid |-> array_read_i.half != shared_read_i.half)

  // A plain copy of the buffer. A halt forgets it, since a write beyond the end may have spoilt it.
  localparam int Rows = int'(BufferRows[Buffer]);
  typedef logic [$clog2(Rows)-1:0] index_t;
  typedef struct packed {
    logic known;
    row_t row;
  } expected_t;

  row_t rows[Rows];
  int written_after[Rows] = '{default: -1};
  int halted_cycles_q = 0;

  function automatic expected_t expected_at(row_address_t row);
    return {int'(row) < Rows && written_after[index_t'(row)] == halted_cycles_q, rows[index_t'(row)]};
  endfunction

  expected_t [ArrayReadLatency:1] array_q, shared_q;

  always_ff @(posedge clk_i) begin
    if (!ef_checks_pkg::units_run) halted_cycles_q <= halted_cycles_q + 1;
    if (write_i.valid && int'(write_i.row) < Rows) begin
      rows[index_t'(write_i.row)] <= row_i;
      written_after[index_t'(write_i.row)] <= halted_cycles_q;
    end
    array_q <= array_q << $bits(expected_t);
    shared_q <= shared_q << $bits(expected_t);
    array_q[1] <= array_read_i.valid ? expected_at(array_read_i.location.row) : {1'b1, row_t'(0)};
    if (shared_valid) shared_q[1] <= expected_at(shared_read_i.location.row);
  end

  `EF_ASSERT(ArrayGetsTheLastWriteOrZeros,
             array_q[ArrayReadLatency].known |-> array_row_o == array_q[ArrayReadLatency].row)
  `EF_ASSERT(ReaderGetsTheLastWrite,
             shared_q[ArrayReadLatency].known |-> shared_row_o == shared_q[ArrayReadLatency].row)
endmodule

bind ef_buffer ef_buffer_checks #(.Buffer(Buffer)) u_checks (.*);
