/// The four buffers. The array has ports of its own and never waits. Everything else shares one
/// row-wide read bus and one write bus, on which a lower index goes first.
module ef_buffers
  import ef_isa_pkg::*;
  import ef_pkg::*;
#(
    parameter int Readers = 2,
    parameter int Writers = 4
) (
    input logic clk_i,

    input  read_request_t [BufferCount-1:0] array_reads_i,
    output row_t                            array_rows_o       [BufferCount],
    input  row_request_t                    accumulator_write_i,
    input  row_t                            accumulator_row_i,

    input  read_request_t [Readers-1:0] reads_i,
    output logic          [Readers-1:0] read_grants_o,
    /// SharedReadLatency cycles after a grant.
    output row_t                        read_row_o,

    input  bus_request_t [Writers-1:0] writes_i,
    input  row_t                       write_rows_i  [Writers],
    output logic         [Writers-1:0] write_grants_o,

    output logic out_of_range_o
);
  /// For each reader and buffer: it wants the half that the array reads in this cycle.
  logic [Readers-1:0][BufferCount-1:0] meets_array;
  read_request_t read;
  bus_request_t write;
  row_t write_row;

  always_comb begin
    read = reads_i[0];
    read.valid = 1'b0;
    read_grants_o = '0;
    for (int i = Readers - 1; i >= 0; i--) begin
      if (reads_i[i].valid && !meets_array[i][reads_i[i].location.buffer]) begin
        read = reads_i[i];
        read_grants_o = Readers'(1) << i;
      end
    end
  end

  logic [$clog2(Writers)-1:0] writer;

  always_comb begin
    writer = '0;
    for (int i = Writers - 1; i >= 0; i--) if (writes_i[i].valid) writer = $bits(writer)'(i);
  end

  assign write = writes_i[writer];
  assign write_row = write_rows_i[writer];
  assign write_grants_o = Writers'(write.valid) << writer;

  row_t shared_rows[BufferCount];
  logic [BufferCount-1:0] out_of_range;

  for (genvar b = 0; b < BufferCount; b++) begin : g_buffer
    localparam bit IsAccumulator = b == int'(BufferAccumulator);

    for (genvar i = 0; i < Readers; i++) begin : g_reader
      assign meets_array[i][b] = array_reads_i[b].valid && array_reads_i[b].half == reads_i[i].half;
    end

    ef_buffer #(.Buffer(buffer_e'(b))) u_buffer (
        .clk_i,
        .array_read_i(array_reads_i[b]),
        .array_row_o(array_rows_o[b]),
        .shared_read_i(read),
        .shared_row_o(shared_rows[b]),
        .write_i(IsAccumulator ? accumulator_write_i :
                 {write.valid && write.location.buffer == buffer_e'(b), write.location.row}),
        .row_i(IsAccumulator ? accumulator_row_i : write_row),
        .out_of_range_o(out_of_range[b])
    );
  end

  logic arrives;
  logic [$bits(buffer_e)-1:0] arriving_from;

  ef_delay #(
      .Width (1 + $bits(buffer_e)),
      .Cycles(ArrayReadLatency)
  ) u_read (
      .clk_i,
      .data_i({read.valid, read.location.buffer}),
      .data_o({arrives, arriving_from})
  );

  always_ff @(posedge clk_i) if (arrives) read_row_o <= shared_rows[arriving_from];

  assign out_of_range_o = |out_of_range;
endmodule
