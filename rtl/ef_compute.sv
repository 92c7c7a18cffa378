/// The array, the vector unit and the buffers that they work on.
module ef_compute
  import ef_isa_pkg::*;
  import ef_pkg::*;
(
    input logic   clk_i,
    input logic   rst_i,
    input float_t learning_rate_i,

    input  logic      multiply_valid_i,
    input  multiply_t multiply_i,
    output logic      multiply_release_o,
    output logic      multiply_done_o,

    input  logic    vector_valid_i,
    input  vector_t vector_i,
    output logic    vector_done_o,

    input  bus_request_t [StreamCount-2:0] loads_i,
    input  row_t                           load_rows_i  [StreamCount-1],
    output logic         [StreamCount-2:0] load_grants_o,
    input  read_request_t                  store_i,
    output logic                           store_grant_o,
    output row_t                           read_row_o,

    output logic array_busy_o,
    output logic vector_busy_o,
    output logic non_finite_o,
    output logic outside_buffer_o
);
  read_request_t [BufferCount-1:0] array_reads;
  row_t array_rows[BufferCount];
  row_request_t accumulator_write;
  row_t accumulator_row;
  logic array_non_finite, vector_non_finite;

  ef_array_unit u_array (
      .clk_i,
      .rst_i,
      .valid_i(multiply_valid_i),
      .multiply_i,
      .release_o(multiply_release_o),
      .done_o(multiply_done_o),
      .input_read_o(array_reads[BufferInput]),
      .input_i(array_rows[BufferInput]),
      .weight_read_o(array_reads[BufferWeight]),
      .weight_i(array_rows[BufferWeight]),
      .accumulator_read_o(array_reads[BufferAccumulator]),
      .accumulator_i(array_rows[BufferAccumulator]),
      .accumulator_write_o(accumulator_write),
      .accumulator_o(accumulator_row),
      .busy_o(array_busy_o),
      .non_finite_o(array_non_finite)
  );

  assign array_reads[BufferScratch] = '0;

  read_request_t vector_read;
  bus_request_t vector_write;
  logic vector_read_grant, unused_vector_write_grant;
  row_t write_rows[StreamCount];

  logic vector_clk;

  ef_clock_gate u_vector_gate (
      .clk_i,
      .wake_i(rst_i || vector_valid_i),
      .clk_o (vector_clk)
  );

  ef_vector_unit u_vector (
      .clk_i(vector_clk),
      .rst_i,
      .learning_rate_i,
      .valid_i(vector_valid_i),
      .vector_i,
      .done_o(vector_done_o),
      .read_o(vector_read),
      .grant_i(vector_read_grant),
      .row_i(read_row_o),
      .write_o(vector_write),
      .row_o(write_rows[0]),
      .busy_o(vector_busy_o),
      .non_finite_o(vector_non_finite)
  );

  for (genvar s = 0; s < StreamCount - 1; s++) begin : g_load
    assign write_rows[s+1] = load_rows_i[s];
  end

  // The vector unit goes first on both buses: its pipeline cannot hold a result back.
  ef_buffers #(
      .Readers(2),
      .Writers(StreamCount)
  ) u_buffers (
      .clk_i,
      .array_reads_i(array_reads),
      .array_rows_o(array_rows),
      .accumulator_write_i(accumulator_write),
      .accumulator_row_i(accumulator_row),
      .reads_i({store_i, vector_read}),
      .read_grants_o({store_grant_o, vector_read_grant}),
      .read_row_o,
      .writes_i({loads_i, vector_write}),
      .write_rows_i(write_rows),
      .write_grants_o({load_grants_o, unused_vector_write_grant}),
      .out_of_range_o(outside_buffer_o)
  );

  assign non_finite_o = array_non_finite || vector_non_finite;
endmodule
