module ef_accelerator_checks
  import ef_isa_pkg::*;
  import ef_pkg::*;
(
    input logic clk_i, rst_i, halt, array_busy, vector_busy, store_grant,
    input logic [StatusCount-1:0] status,
    input logic [QueueCount-1:0] valid, done,
    input logic [StreamCount-2:0] load_grants
);
  always_ff @(posedge clk_i) ef_checks_pkg::units_run <= !rst_i && !halt;

  logic at_rest;
  assign at_rest = !status[StatusBusy] && !status[StatusFailed] && !status[StatusResetting];

  // Pipelines have no reset, so this is also that a halt lasts long enough to empty them.
  `EF_ASSERT(NothingMovesBetweenPrograms,
             at_rest |-> {valid, done, array_busy, vector_busy, load_grants, store_grant} == '0)
endmodule

bind ef_accelerator ef_accelerator_checks u_checks (.*);
