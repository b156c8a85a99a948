from kcenter_core.setcover.dominance cimport Core, keep_core
