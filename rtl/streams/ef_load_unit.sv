/// Executes a read stream's queue: gathers beats into rows and writes them to a buffer.
module ef_load_unit
  import ef_isa_pkg::*;
  import ef_config_pkg::*;
  import ef_pkg::*;
(
    input logic         clk_i,
    input logic         rst_i,
    input data_window_t data_i,

    input  logic      valid_i,
    input  transfer_t transfer_i,
    output logic      busy_o,
    output logic      done_o,

    output logic  run_valid_o,
    output run_t  run_o,
    input  logic  run_ready_i,
    input  logic  beat_valid_i,
    input  beat_t beat_i,
    output logic  beat_ready_o,
    input  logic  reader_idle_i,

    output bus_request_t write_o,
    output row_t         row_o,
    input  logic         grant_i,

    output logic outside_memory_o
);
  logic start, whole_q;
  logic [$clog2(RowBeats+1)-1:0] beat_q;
  location_t location_q;

  ef_run_walker u_runs (
      .clk_i,
      .rst_i,
      .data_i,
      .valid_i,
      .transfer_i,
      .drained_i(reader_idle_i && !whole_q),
      .start_o(start),
      .busy_o,
      .done_o,
      .run_valid_o,
      .run_o,
      .run_ready_i,
      .outside_memory_o
  );

  assign write_o = {whole_q, location_q};
  assign beat_ready_o = !whole_q || grant_i;

  always_ff @(posedge clk_i) begin
    if (start) location_q <= transfer_i.chip;
    if (grant_i) begin
      whole_q <= 1'b0;
      location_q.row <= location_q.row + 1'b1;
    end
    if (beat_valid_i && beat_ready_o) begin
      row_o <= $bits(row_t)'({beat_i, row_o} >> StreamBits);
      whole_q <= beat_q == $bits(beat_q)'(RowBeats - 1);
      beat_q <= beat_q == $bits(beat_q)'(RowBeats - 1) ? '0 : beat_q + 1'b1;
    end
    if (rst_i) {whole_q, beat_q} <= '0;
  end
endmodule
