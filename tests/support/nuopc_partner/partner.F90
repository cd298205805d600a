! A plain NUOPC model on a global ESMF_Grid of 10 by 5 degrees, which shares no code with the cap.
!
! Each line of LABEL.in is: kind name levels mean amplitude south.
!   E exports mean + amplitude * cos(lat) * sin(lon + hours), north of `south`, and 0 elsewhere.
!   I imports a field, and S a list of `levels` scalars.
!   A gives the driver's clock a restart alarm that rings every `mean` seconds.
!   H holds the exports back until the first step, as a mediator may.
! Each step adds lines to LABEL.out: name level value, which is the integral over ESMF's areas or a scalar.
module partner
  use ESMF
  use NUOPC
  use NUOPC_Model, model_services => SetServices
  implicit none
  private
  public :: SetServices, SetVM

  integer, parameter :: r8 = ESMF_KIND_R8
  real(r8), parameter :: degree = acos(-1.0_r8) / 180

  type line_t
    character(1) :: kind
    character(64) :: name
    integer :: levels
    real(r8) :: mean, amplitude, south
  end type

contains

  ! No call asks for ESMF's return code, so a failure shows in the log and in the results.
  subroutine SetServices(model, rc)
    type(ESMF_GridComp) :: model
    integer, intent(out) :: rc
    type(line_t), allocatable :: lines(:)
    lines = lines_of(model)
    call NUOPC_CompDerive(model, model_services)
    if (any(lines%kind == "H")) call NUOPC_CompSpecialize(model, specLabel=label_DataInitialize, specRoutine=hold_back)
    call NUOPC_CompSpecialize(model, specLabel=label_Advertise, specRoutine=advertise)
    call NUOPC_CompSpecialize(model, specLabel=label_RealizeProvided, specRoutine=realize)
    call NUOPC_CompSpecialize(model, specLabel=label_CheckImport, specRoutine=NUOPC_NoOp)
    call NUOPC_CompSpecialize(model, specLabel=label_Advance, specRoutine=advance, rc=rc)
  end subroutine

  subroutine hold_back(model, rc)
    type(ESMF_GridComp) :: model
    integer, intent(out) :: rc
    call NUOPC_CompAttributeSet(model, name="InitializeDataComplete", value="true", rc=rc)
  end subroutine

  function lines_of(model) result(lines)
    type(ESMF_GridComp) :: model
    type(line_t), allocatable :: lines(:)
    type(line_t) :: line
    character(ESMF_MAXSTR) :: label
    integer :: unit, status
    call ESMF_GridCompGet(model, name=label)
    open(newunit=unit, file=trim(label)//".in", action="read")
    allocate(lines(0))
    do
      read(unit, *, iostat=status) line
      if (status /= 0) exit
      lines = [lines, line]
    end do
    close(unit)
  end function

  subroutine advertise(model, rc)
    type(ESMF_GridComp) :: model
    integer, intent(out) :: rc
    type(ESMF_State) :: imports, exports
    type(line_t), allocatable :: lines(:)
    integer :: n
    call NUOPC_ModelGet(model, importState=imports, exportState=exports, rc=rc)
    lines = lines_of(model)
    do n = 1, size(lines)
      if (lines(n)%kind == "E") call NUOPC_Advertise(exports, trim(lines(n)%name))
      if (scan(lines(n)%kind, "IS") > 0) call NUOPC_Advertise(imports, trim(lines(n)%name))
    end do
  end subroutine

  subroutine realize(model, rc)
    type(ESMF_GridComp) :: model
    integer, intent(out) :: rc
    type(ESMF_State) :: imports, exports
    type(ESMF_Grid) :: globe, grid
    type(ESMF_Field) :: field
    type(line_t), allocatable :: lines(:)
    integer :: n

    call NUOPC_ModelGet(model, importState=imports, exportState=exports, rc=rc)
    globe = ESMF_GridCreate1PeriDimUfrm(maxIndex=[36, 36], minCornerCoord=[0.0_r8, -90.0_r8], &
      maxCornerCoord=[360.0_r8, 90.0_r8], staggerLocList=[ESMF_STAGGERLOC_CENTER, ESMF_STAGGERLOC_CORNER])
    lines = lines_of(model)
    do n = 1, size(lines)
      associate (line => lines(n))
        if (scan(line%kind, "AH") > 0) cycle
        if (line%kind == "S") then
          grid = ESMF_GridCreate(ESMF_DistGridCreate(minIndex=[1], maxIndex=[1]))
          field = ESMF_FieldCreate(grid, ESMF_TYPEKIND_R8, name=trim(line%name), gridToFieldMap=[2], &
                                   ungriddedLBound=[1], ungriddedUBound=[line%levels])
        else if (line%levels > 0) then
          field = ESMF_FieldCreate(globe, ESMF_TYPEKIND_R8, name=trim(line%name), gridToFieldMap=[2, 3], &
                                   ungriddedLBound=[1], ungriddedUBound=[line%levels])
        else
          field = ESMF_FieldCreate(globe, ESMF_TYPEKIND_R8, name=trim(line%name))
        end if
        if (line%kind == "E") call fill(field, line, 0.0_r8)
        if (line%kind == "E") call NUOPC_Realize(exports, field=field)
        if (line%kind /= "E") call NUOPC_Realize(imports, field=field)
      end associate
    end do
  end subroutine

  subroutine advance(model, rc)
    type(ESMF_GridComp) :: model
    integer, intent(out) :: rc
    type(ESMF_State) :: imports, exports
    type(ESMF_Clock) :: clock
    type(ESMF_Time) :: now, origin
    type(ESMF_TimeInterval) :: interval
    type(ESMF_Alarm) :: alarm
    type(ESMF_Field) :: field
    type(line_t), allocatable :: lines(:)
    real(r8) :: hours
    integer :: n, alarms

    call NUOPC_ModelGet(model, importState=imports, exportState=exports, driverClock=clock, rc=rc)
    call ESMF_ClockGet(clock, currTime=now, alarmCount=alarms)
    call ESMF_TimeSet(origin, yy=2001, mm=1, dd=1)
    call ESMF_TimeIntervalGet(now - origin, h_r8=hours)
    lines = lines_of(model)
    do n = 1, size(lines)
      if (lines(n)%kind == "A") then
        call ESMF_TimeIntervalSet(interval, s_r8=lines(n)%mean)
        if (alarms == 0) alarm = ESMF_AlarmCreate(clock, ringTime=now + interval, ringInterval=interval, name="alarm_restart")
      else if (lines(n)%kind == "E") then
        call ESMF_StateGet(exports, trim(lines(n)%name), field)
        call fill(field, lines(n), hours)
        call report(model, field, lines(n))
      else if (lines(n)%kind /= "H") then
        call ESMF_StateGet(imports, trim(lines(n)%name), field)
        call report(model, field, lines(n))
      end if
    end do
  end subroutine

  subroutine fill(field, line, hours)
    type(ESMF_Field) :: field
    type(line_t), intent(in) :: line
    real(r8), intent(in) :: hours
    type(ESMF_Grid) :: grid
    real(r8), pointer :: lon(:), lat(:), values(:, :)
    integer :: j
    call ESMF_FieldGet(field, grid=grid)
    call ESMF_FieldGet(field, farrayPtr=values)
    call ESMF_GridGetCoord(grid, 1, farrayPtr=lon)
    call ESMF_GridGetCoord(grid, 2, farrayPtr=lat)
    do j = lbound(lat, 1), ubound(lat, 1)
      values(:, j) = line%mean + line%amplitude * cos(lat(j) * degree) * sin(lon * degree + hours)
      if (lat(j) < line%south) values(:, j) = 0
    end do
  end subroutine

  subroutine report(model, field, line)
    type(ESMF_GridComp) :: model
    type(ESMF_Field) :: field
    type(line_t), intent(in) :: line
    type(ESMF_VM) :: vm
    type(ESMF_Grid) :: grid
    type(ESMF_Field) :: areas
    character(ESMF_MAXSTR) :: label
    real(r8), pointer :: area(:, :), flat(:, :), levelled(:, :, :)
    real(r8) :: own(max(line%levels, 1)), total(max(line%levels, 1))
    integer :: rank, level, unit

    call ESMF_GridCompGet(model, vm=vm, localPet=rank, name=label)
    own = 0
    if (line%kind == "S") then
      if (rank == 0) call ESMF_FieldGet(field, farrayPtr=flat)
      if (rank == 0) own = flat(:, 1)
    else
      call ESMF_FieldGet(field, grid=grid)
      areas = ESMF_FieldCreate(grid, ESMF_TYPEKIND_R8)
      call ESMF_FieldRegridGetArea(areas)
      call ESMF_FieldGet(areas, farrayPtr=area)
      if (line%levels == 0) then
        call ESMF_FieldGet(field, farrayPtr=flat)
        own = sum(area * flat)
      else
        call ESMF_FieldGet(field, farrayPtr=levelled)
        own = [(sum(area * levelled(level, :, :)), level = 1, line%levels)]
      end if
      call ESMF_FieldDestroy(areas)
    end if
    call ESMF_VMAllReduce(vm, own, total, size(own), ESMF_REDUCE_SUM)
    if (rank > 0) return
    open(newunit=unit, file=trim(label)//".out", position="append")
    write(unit, "(a, i4, es26.17e3)") (trim(line%name), level, total(level), level = 1, size(total))
    close(unit)
  end subroutine
end module
