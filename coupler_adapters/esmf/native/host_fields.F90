! What Python may ask of the import state (side 0) and the export state (side 1).
module seaice_host_fields
  use, intrinsic :: iso_c_binding
  use ESMF
  use NUOPC
  use NUOPC_Model, only: NUOPC_ModelGet
  use seaice_host
  implicit none
  private

contains

  type(ESMF_State) function state_of(host, side)
    type(c_ptr), intent(in) :: host
    integer(c_int), intent(in) :: side
    type(ESMF_State) :: states(0:1)
    call NUOPC_ModelGet(model_at(host), importState=states(0), exportState=states(1))
    state_of = states(side)
  end function

  ! An entry that the driver's dictionary has already is left as it is.
  integer(c_int) function seaice_define(host, name, units) bind(c) result(rc)
    type(c_ptr), value :: host
    character(kind=c_char), intent(in) :: name(*), units(*)
    if (NUOPC_FieldDictionaryHasEntry(text(name), rc=rc)) return
    if (failed(rc)) return
    call NUOPC_FieldDictionaryAddEntry(text(name), text(units), rc=rc)
  end function

  integer(c_int) function seaice_advertise(host, side, name) bind(c) result(rc)
    type(c_ptr), value :: host
    integer(c_int), value :: side
    character(kind=c_char), intent(in) :: name(*)
    type(ESMF_State) :: state
    state = state_of(host, side)
    call NUOPC_Advertise(state, StandardName=text(name), name=text(name), TransferOfferGeomObject="will provide", rc=rc)
  end function

  ! Removes the field unless it is connected.
  integer(c_int) function seaice_keep_connected(host, side, name, is_connected) bind(c) result(rc)
    type(c_ptr), value :: host
    integer(c_int), value :: side
    character(kind=c_char), intent(in) :: name(*)
    logical(c_bool), intent(out) :: is_connected
    type(ESMF_State) :: state
    character(ESMF_MAXSTR) :: names(1)

    state = state_of(host, side)
    names(1) = text(name)
    is_connected = NUOPC_IsConnected(state, fieldName=text(name), rc=rc)
    if (failed(rc)) return
    if (.not. is_connected) call ESMF_StateRemove(state, names, rc=rc)
  end function

  ! The arrays are those of cells.py's Mesh.
  integer(c_int) function seaice_mesh(host, is_plane, nodes, node_ids, places, owners, &
                                      cells, ids, sizes, corners, mask, centres) bind(c) result(rc)
    type(c_ptr), value :: host
    logical(c_bool), value :: is_plane
    integer(c_int), value :: nodes, cells
    integer(c_int), intent(in) :: node_ids(nodes), owners(nodes), ids(cells), sizes(cells), corners(*), mask(cells)
    real(c_double), intent(in) :: places(2 * nodes), centres(2 * cells)
    type(host_t), pointer :: own
    type(ESMF_CoordSys_Flag) :: system

    system = ESMF_COORDSYS_SPH_DEG
    if (is_plane) system = ESMF_COORDSYS_CART
    own => host_at(host)
    own%mesh = ESMF_MeshCreate(parametricDim=2, spatialDim=2, coordSys=system, &
                               nodeIds=node_ids, nodeCoords=places, nodeOwners=owners, &
                               elementIds=ids, elementTypes=sizes, elementConn=corners(:sum(sizes)) + 1, &
                               elementMask=mask, elementCoords=centres, rc=rc)
  end function

  ! A field on the mesh's elements. Its levels, if it has any, run fastest, as CMEPS expects.
  integer(c_int) function seaice_realize(host, side, name, levels, memory) bind(c) result(rc)
    type(c_ptr), value :: host
    integer(c_int), value :: side, levels
    character(kind=c_char), intent(in) :: name(*)
    type(c_ptr), intent(out) :: memory
    type(host_t), pointer :: own
    type(ESMF_Field) :: field

    own => host_at(host)
    if (levels == 0) then
      field = ESMF_FieldCreate(own%mesh, ESMF_TYPEKIND_R8, meshloc=ESMF_MESHLOC_ELEMENT, name=text(name), rc=rc)
    else
      field = ESMF_FieldCreate(own%mesh, ESMF_TYPEKIND_R8, meshloc=ESMF_MESHLOC_ELEMENT, name=text(name), &
                               gridToFieldMap=[2], ungriddedLBound=[1], ungriddedUBound=[levels], rc=rc)
    end if
    if (failed(rc)) return
    call hand_over(state_of(host, side), field, memory, rc)
  end function

  ! CMEPS's list of scalars: a field on one point, which the first rank holds.
  integer(c_int) function seaice_realize_scalars(host, side, name, count, memory) bind(c) result(rc)
    type(c_ptr), value :: host
    integer(c_int), value :: side, count
    character(kind=c_char), intent(in) :: name(*)
    type(c_ptr), intent(out) :: memory
    type(ESMF_DistGrid) :: point
    type(ESMF_Grid) :: grid
    type(ESMF_Field) :: field

    point = ESMF_DistGridCreate(minIndex=[1], maxIndex=[1], rc=rc)
    if (failed(rc)) return
    grid = ESMF_GridCreate(point, rc=rc)
    if (failed(rc)) return
    field = ESMF_FieldCreate(grid, ESMF_TYPEKIND_R8, name=text(name), &
                             gridToFieldMap=[2], ungriddedLBound=[1], ungriddedUBound=[count], rc=rc)
    if (failed(rc)) return
    call hand_over(state_of(host, side), field, memory, rc)
  end function

  ! `memory` is null on a rank that holds no part of the field.
  subroutine hand_over(state, field, memory, rc)
    type(ESMF_State), value :: state
    type(ESMF_Field), intent(in) :: field
    type(c_ptr), intent(out) :: memory
    integer, intent(out) :: rc
    real(ESMF_KIND_R8), pointer :: flat(:), levelled(:, :)
    integer :: dimensions, parts

    memory = c_null_ptr
    call NUOPC_Realize(state, field=field, rc=rc)
    if (failed(rc)) return
    call ESMF_FieldGet(field, rank=dimensions, localDeCount=parts, rc=rc)
    if (failed(rc) .or. parts == 0) return
    if (dimensions == 1) then
      call ESMF_FieldGet(field, farrayPtr=flat, rc=rc)
      if (failed(rc)) return
      if (size(flat) > 0) memory = c_loc(flat)
    else
      call ESMF_FieldGet(field, farrayPtr=levelled, rc=rc)
      if (failed(rc)) return
      if (size(levelled) > 0) memory = c_loc(levelled)
    end if
  end subroutine

  ! Whether a partner has filled this import for the clock's time.
  integer(c_int) function seaice_has_arrived(host, name, has_arrived) bind(c) result(rc)
    type(c_ptr), value :: host
    character(kind=c_char), intent(in) :: name(*)
    logical(c_bool), intent(out) :: has_arrived
    type(ESMF_Clock) :: clock
    type(ESMF_Time) :: now

    call NUOPC_ModelGet(model_at(host), modelClock=clock, rc=rc)
    if (failed(rc)) return
    call ESMF_ClockGet(clock, currTime=now, rc=rc)
    if (failed(rc)) return
    has_arrived = NUOPC_IsAtTime(state_of(host, 0), now, fieldName=text(name), rc=rc)
  end function

  integer(c_int) function seaice_mark_updated(host, name) bind(c) result(rc)
    type(c_ptr), value :: host
    character(kind=c_char), intent(in) :: name(*)
    type(ESMF_Field) :: field

    call ESMF_StateGet(state_of(host, 1), text(name), field, rc=rc)
    if (failed(rc)) return
    call NUOPC_SetAttribute(field, name="Updated", value="true", rc=rc)
  end function
end module
