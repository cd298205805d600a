! The sea ice as a NUOPC model. Each phase is handed to cap.py, which calls back into the host_* modules.
module seaice_nuopc
  use, intrinsic :: iso_c_binding
  use ESMF
  use NUOPC
  use NUOPC_Model, model_services => SetServices
  use seaice_host, only: host_t, failed
  implicit none
  private
  public :: SetServices, SetVM

  interface
    integer(c_int) function seaice_enter(phase, host) bind(c)
      import :: c_char, c_int, c_ptr
      character(kind=c_char), intent(in) :: phase(*)
      type(c_ptr), value :: host
    end function
  end interface

contains

  subroutine SetServices(model, rc)
    type(ESMF_GridComp) :: model
    integer, intent(out) :: rc

    call NUOPC_CompDerive(model, model_services, rc=rc)
    if (failed(rc)) return
    call NUOPC_CompSpecialize(model, specLabel=label_Advertise, specRoutine=advertise, rc=rc)
    if (failed(rc)) return
    call NUOPC_CompSpecialize(model, specLabel=label_RealizeProvided, specRoutine=realize, rc=rc)
    if (failed(rc)) return
    call NUOPC_CompSpecialize(model, specLabel=label_DataInitialize, specRoutine=data_initialize, rc=rc)
    if (failed(rc)) return
    call NUOPC_CompSpecialize(model, specLabel=label_SetRunClock, specRoutine=follow_driver, rc=rc)
    if (failed(rc)) return
    ! Imports may be older or newer than the clock, as the run sequence has it. The model checks their values.
    call NUOPC_CompSpecialize(model, specLabel=label_CheckImport, specRoutine=NUOPC_NoOp, rc=rc)
    if (failed(rc)) return
    call NUOPC_CompSpecialize(model, specLabel=label_Advance, specRoutine=advance, rc=rc)
    if (failed(rc)) return
    call NUOPC_CompSpecialize(model, specLabel=label_Finalize, specRoutine=finalize, rc=rc)
    if (failed(rc)) return
    call enter("register", model, rc)
  end subroutine

  subroutine advertise(model, rc)
    type(ESMF_GridComp) :: model
    integer, intent(out) :: rc
    call enter("advertise", model, rc)
  end subroutine

  subroutine realize(model, rc)
    type(ESMF_GridComp) :: model
    integer, intent(out) :: rc
    call enter("realize", model, rc)
  end subroutine

  subroutine data_initialize(model, rc)
    type(ESMF_GridComp) :: model
    integer, intent(out) :: rc
    call enter("data_initialize", model, rc)
  end subroutine

  subroutine advance(model, rc)
    type(ESMF_GridComp) :: model
    integer, intent(out) :: rc
    call enter("advance", model, rc)
  end subroutine

  subroutine finalize(model, rc)
    type(ESMF_GridComp) :: model
    integer, intent(out) :: rc
    call enter("finalize", model, rc)
  end subroutine

  ! One step, as long as that of the loop in which the driver calls the model.
  subroutine follow_driver(model, rc)
    type(ESMF_GridComp) :: model
    integer, intent(out) :: rc
    type(ESMF_Clock) :: drivers, own
    type(ESMF_Time) :: now
    type(ESMF_TimeInterval) :: step

    call NUOPC_ModelGet(model, driverClock=drivers, modelClock=own, rc=rc)
    if (failed(rc)) return
    call ESMF_ClockGet(drivers, currTime=now, timeStep=step, rc=rc)
    if (failed(rc)) return
    call ESMF_ClockSet(own, currTime=now, timeStep=step, stopTime=now + step, rc=rc)
  end subroutine

  subroutine enter(phase, model, rc)
    character(*), intent(in) :: phase
    type(ESMF_GridComp), intent(in) :: model
    integer, intent(out) :: rc
    type(host_t), target :: host

    rc = ESMF_SUCCESS
    host%model = model
    if (seaice_enter(phase//c_null_char, c_loc(host)) == 0) return
    call ESMF_LogSetError(ESMF_RC_NOT_VALID, msg="seaice-component failed in "//phase//".", rcToReturn=rc)
    call ESMF_LogFlush()
  end subroutine
end module

! A driver that loads the library at run time looks for these names, outside any module.
subroutine SetServices(model, rc)
  use ESMF, only: ESMF_GridComp
  use seaice_nuopc, only: in_module => SetServices
  implicit none
  type(ESMF_GridComp) :: model
  integer, intent(out) :: rc
  call in_module(model, rc)
end subroutine

subroutine SetVM(model, rc)
  use ESMF, only: ESMF_GridComp
  use seaice_nuopc, only: in_module => SetVM
  implicit none
  type(ESMF_GridComp) :: model
  integer, intent(out) :: rc
  call in_module(model, rc)
end subroutine
