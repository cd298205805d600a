# Ten days of the built-in case `global`, with ESMX for a driver and NUOPC's connectors between the components.
# docs/nuopc.md has the commands. Put your own atmosphere or ocean in the place of ATM or OCN.
ESMX:
  App:
    startTime: 2001-01-01T00:00:00
    stopTime: 2001-01-11T00:00:00
    defaultCalKind: ESMF_CALKIND_NOLEAP
    logKindFlag: ESMF_LOGKIND_Multi
    logAppendFlag: false
    logFlush: true
    fieldDictionary: build/fd_seaice.yaml
  Driver:
    componentList: [ATM, OCN, ICE]
    runSequence: |
      @21600
        ATM
        ATM -> ICE :remapMethod=bilinear:dstMaskValues=0:extrapMethod=nearest_stod
        OCN -> ICE :remapMethod=redist
        ICE
        ICE -> OCN :remapMethod=redist
        OCN
      @

ICE:
  model: build/libseaice_nuopc.*
  attributes:
    case_file: global
    restart_option: ndays
    restart_n: 5

# The cap can hold the stand-ins too.
ATM:
  model: build/libseaice_nuopc.*
  attributes:
    case_file: global
    role: atmosphere
    restart_option: ndays
    restart_n: 5

OCN:
  model: build/libseaice_nuopc.*
  attributes:
    case_file: global
    role: ocean
    restart_option: ndays
    restart_n: 5
