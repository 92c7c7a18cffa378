module ef_supervisor_checks
  import ef_isa_pkg::*;
(
    input logic clk_i, rst_i, busy_q, halt_o,
    input logic [ControlCount-1:0] control_i,
    input fault_e fault, fault_o
);
  logic stays;
  assign stays = !control_i[ControlReset];

  `EF_ASSERT(FaultIsRecordedAtOnce, busy_q && fault != FaultNone && stays |=> fault_o != FaultNone, !rst_i)
  `EF_ASSERT(FaultHaltsTheUnits, fault_o != FaultNone |=> halt_o, !rst_i)
  `EF_ASSERT(FaultStaysUntilAReset, fault_o != FaultNone && stays |=> $stable(fault_o), !rst_i)
endmodule

bind ef_supervisor ef_supervisor_checks u_checks (.*);
