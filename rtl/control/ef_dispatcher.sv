/// Deals instructions to their queues in program order, and keeps the dependency tokens: a count
/// of the instructions that each queue has finished.
module ef_dispatcher
  import ef_isa_pkg::*;
  import ef_pkg::*;
(
    input logic   clk_i,
    input logic   rst_i,
    input logic   start_i,
    input count_t length_i,

    input  logic         valid_i,
    input  instruction_t instruction_i,
    output logic         take_o,

    output logic      [ QueueCount-1:0] valid_o,
    output transfer_t [StreamCount-1:0] transfers_o,
    output multiply_t                   multiply_o,
    output vector_t                     vector_o,
    /// The unit no longer reads its instruction; and, then or later, its effects are complete.
    input  logic      [ QueueCount-1:0] release_i,
    input  logic      [ QueueCount-1:0] done_i,

    output count_t stores_done_o,
    output logic   all_done_o,
    output logic   illegal_o
);
  progress_t issued_q, finished_q, needs_q;
  count_t left_q;
  logic legal, legal_q, checked_q;
  logic [QueueCount-1:0] full, push, waits_exist_q;

  ef_legality u_legality (
      .instruction_i,
      .legal_o(legal)
  );

  assign illegal_o = checked_q && !(legal_q && &waits_exist_q);
  assign take_o = |push;
  assign stores_done_o = finished_q[QueueStoreStream];

  always_ff @(posedge clk_i) begin
    legal_q <= legal;
    checked_q <= valid_i && !take_o && !rst_i;
    for (int q = 0; q < QueueCount; q++) begin
      waits_exist_q[q] <= count_t'(instruction_i.waits[q]) <= issued_q[q];
      needs_q[q] <= instruction_i.waits[q] == '0 ? '0 :
          issued_q[q] - count_t'(WaitBits'(instruction_i.waits[q] - 1'b1));
      if (push[q]) issued_q[q] <= issued_q[q] + 1'b1;
      if (done_i[q]) finished_q[q] <= finished_q[q] + 1'b1;
    end
    if (take_o) left_q <= left_q - 1'b1;
    all_done_o <= left_q == '0 && issued_q == finished_q && !start_i;
    if (start_i || rst_i) {issued_q, finished_q} <= '0;
    if (start_i) left_q <= length_i;
  end

  for (genvar q = 0; q < QueueCount; q++) begin : g_queue
    localparam int Width = q == int'(QueueArray) ? $bits(multiply_t) :
                           q == int'(QueueVector) ? $bits(vector_t) : $bits(transfer_t);
    logic [Width-1:0] operation;

    assign push[q] = checked_q && !illegal_o && instruction_i.opcode == queue_e'(q) && !full[q];

    ef_queue #(.Width(Width)) u_queue (
        .clk_i,
        .rst_i,
        .finished_i(finished_q),
        .push_i(push[q]),
        .needs_i(needs_q),
        .operation_i(instruction_i.operation[Width-1:0]),
        .full_o(full[q]),
        .valid_o(valid_o[q]),
        .operation_o(operation),
        .release_i(release_i[q])
    );

    if (q == int'(QueueArray)) begin : g_multiply
      assign multiply_o = operation;
    end else if (q == int'(QueueVector)) begin : g_vector
      assign vector_o = operation;
    end else begin : g_transfer
      assign transfers_o[q] = operation;
    end
  end
endmodule
