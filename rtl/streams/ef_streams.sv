/// The four memory streams, and the instruction fetch that shares the weight stream.
module ef_streams
  import ef_isa_pkg::*;
  import ef_pkg::*;
(
    input logic clk_i,
    /// The bus's reset; `halt_i` resets everything but the AXI channels.
    input logic rst_i,
    input logic halt_i,

    input logic          start_i,
    input byte_address_t program_address_i,
    input count_t        program_length_i,
    input data_window_t  data_i,

    output logic                       instruction_valid_o,
    output logic [InstructionBits-1:0] instruction_o,
    input  logic                       instruction_take_i,

    input  logic      [StreamCount-1:0] valid_i,
    input  transfer_t [StreamCount-1:0] transfers_i,
    output logic      [StreamCount-1:0] release_o,
    output logic      [StreamCount-1:0] done_o,

    output bus_request_t [StreamCount-2:0] writes_o,
    output row_t                           write_rows_o  [StreamCount-1],
    input  logic         [StreamCount-2:0] write_grants_i,
    output read_request_t                  read_o,
    input  logic                           read_grant_i,
    input  row_t                           read_row_i,

    output logic         [StreamCount-1:0] busy_o,
    output logic         [StreamCount-1:0] outside_memory_o,
    output port_events_t [StreamCount-1:0] events_o,

    output axi_read_request_t  axi_reads_o[StreamCount-1],
    input  axi_read_reply_t    axi_reads_i[StreamCount-1],
    output axi_write_request_t axi_write_o,
    input  axi_write_reply_t   axi_write_i
);
  localparam int Shared = int'(QueueWeightStream);
  localparam int Store = int'(QueueStoreStream);

  logic fetch_wants, fetch_has, fetch_run_valid;
  run_t fetch_run;

  for (genvar s = 0; s < StreamCount - 1; s++) begin : g_read
    logic lent, loading, load_run_valid, run_ready, beat_valid, beat_ends_transfer, load_ready, idle;
    run_t load_run;
    beat_t beat;

    assign lent = s == Shared && fetch_has;
    assign busy_o[s] = loading || lent;

    logic stream_clk;

    ef_clock_gate u_stream_gate (
        .clk_i,
        .wake_i(rst_i || halt_i || valid_i[s] || loading || (s == Shared && fetch_wants)),
        .clk_o (stream_clk)
    );

    ef_load_unit u_load (
        .clk_i(stream_clk),
        .rst_i(halt_i),
        .data_i,
        .valid_i(valid_i[s] && !(s == Shared && fetch_wants)),
        .transfer_i(transfers_i[s]),
        .release_o(release_o[s]),
        .busy_o(loading),
        .done_o(done_o[s]),
        .run_valid_o(load_run_valid),
        .run_o(load_run),
        .run_ready_i(run_ready),
        .beat_valid_i(beat_valid && !lent),
        .beat_i(beat),
        .beat_ends_transfer_i(beat_ends_transfer),
        .beat_ready_o(load_ready),
        .reader_idle_i(idle),
        .write_o(writes_o[s]),
        .row_o(write_rows_o[s]),
        .grant_i(write_grants_i[s]),
        .outside_memory_o(outside_memory_o[s])
    );

    // An idle load unit is always ready, and the fetch asks only for what it has room for.
    ef_axi_reader u_reader (
        .clk_i(stream_clk),
        .rst_i,
        .flush_i(halt_i),
        .run_valid_i(lent ? fetch_run_valid : load_run_valid),
        .run_i(lent ? fetch_run : load_run),
        .run_ready_o(run_ready),
        .beat_valid_o(beat_valid),
        .beat_o(beat),
        .beat_ends_transfer_o(beat_ends_transfer),
        .beat_ready_i(load_ready),
        .idle_o(idle),
        .events_o(events_o[s]),
        .axi_o(axi_reads_o[s]),
        .axi_i(axi_reads_i[s])
    );
  end

  logic fetch_clk;

  ef_clock_gate u_fetch_gate (
      .clk_i,
      .wake_i(halt_i || start_i || fetch_wants || !instruction_valid_o || instruction_take_i),
      .clk_o (fetch_clk)
  );

  ef_fetch_unit u_fetch (
      .clk_i(fetch_clk),
      .rst_i(halt_i),
      .start_i,
      .address_i(program_address_i),
      .length_i(program_length_i),
      .wants_stream_o(fetch_wants),
      .stream_busy_i(g_read[Shared].loading),
      .has_stream_o(fetch_has),
      .run_valid_o(fetch_run_valid),
      .run_o(fetch_run),
      .run_ready_i(g_read[Shared].run_ready),
      .beat_valid_i(g_read[Shared].beat_valid && fetch_has),
      .beat_i(g_read[Shared].beat),
      .reader_idle_i(g_read[Shared].idle),
      .valid_o(instruction_valid_o),
      .instruction_o,
      .take_i(instruction_take_i)
  );

  logic storing, store_run_valid, store_run_ready, store_beat_valid, store_beat_ready, writer_idle;
  run_t store_run;
  beat_t store_beat;

  assign busy_o[Store] = storing || !writer_idle || done_o[Store];

  logic store_clk;

  ef_clock_gate u_store_gate (
      .clk_i,
      .wake_i(rst_i || halt_i || valid_i[Store] || busy_o[Store]),
      .clk_o (store_clk)
  );

  ef_store_unit u_store (
      .clk_i(store_clk),
      .rst_i(halt_i),
      .data_i,
      .valid_i(valid_i[Store]),
      .transfer_i(transfers_i[Store]),
      .release_o(release_o[Store]),
      .busy_o(storing),
      .run_valid_o(store_run_valid),
      .run_o(store_run),
      .run_ready_i(store_run_ready),
      .beat_valid_o(store_beat_valid),
      .beat_o(store_beat),
      .beat_ready_i(store_beat_ready),
      .read_o,
      .grant_i(read_grant_i),
      .row_i(read_row_i),
      .outside_memory_o(outside_memory_o[Store])
  );

  ef_axi_writer u_writer (
      .clk_i(store_clk),
      .rst_i,
      .flush_i(halt_i),
      .run_valid_i(store_run_valid),
      .run_i(store_run),
      .run_ready_o(store_run_ready),
      .beat_valid_i(store_beat_valid),
      .beat_i(store_beat),
      .beat_ready_o(store_beat_ready),
      .done_o(done_o[Store]),
      .idle_o(writer_idle),
      .events_o(events_o[Store]),
      .axi_o(axi_write_o),
      .axi_i(axi_write_i)
  );
endmodule
