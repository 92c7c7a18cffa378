/// One unit's instructions. The head is offered once each queue has finished as many as it needs.
module ef_queue
  import ef_isa_pkg::*;
  import ef_pkg::*;
#(
    parameter int Width = 1
) (
    input logic      clk_i,
    input logic      rst_i,
    input progress_t finished_i,

    input  logic                  push_i,
    input  progress_t             needs_i,
    input  logic      [Width-1:0] operation_i,
    output logic                  full_o,

    output logic             valid_o,
    /// Steady until released.
    output logic [Width-1:0] operation_o,
    input  logic             release_i
);
  logic has_head;
  progress_t needs;
  logic [QueueCount-1:0] met;

  ef_fifo #(
      .Width($bits(progress_t) + Width),
      .Depth(QueueDepth)
  ) u_fifo (
      .clk_i,
      .rst_i,
      .push_i,
      .data_i ({needs_i, operation_i}),
      .full_o,
      .valid_o(has_head),
      .data_o ({needs, operation_o}),
      .pop_i  (release_i)
  );

  always_comb for (int q = 0; q < QueueCount; q++) met[q] = finished_i[q] >= needs[q];

  always_ff @(posedge clk_i) valid_o <= has_head && &met && !release_i && !rst_i;
endmodule
