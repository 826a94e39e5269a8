// Other programs' formats, and files with several frames.

#include "support/tables.hpp"

using namespace table_checks;

TEST_CASE("LAMMPS dumps and XYZ files are tables", "[table]") {
    check_same_forces({
        lammps_dump("fx fy fz id element z y x", "4 5 6 9 C 3 2 0.5 \n10 11 12 2 O 9 8 7 \n"),
        lammps_dump("xu yu zu fx fy fz", force_rows),
        lammps_dump("xu xs x y z fx fy fz f_1", "1 1 0.5 2 3 4 5 6 1\n1 1 7 8 9 10 11 12 1\n"),
        "ITEM: UNITS\nlj\nITEM: TIME\n0.5\n" + lammps_dump("x y z fx fy fz", force_rows),
        "2\nLattice=\"9 0 0 0 9 0 0 0 9\" Properties=species:S:1:forces:R:3:Z:I:1:pos:R:3 energy=-1.5\n" +
            std::string("H 4 5 6 1 0.5 2 3\nHe 10 11 12 2 7 8 9\n"),
    });
    check_same_points({
        "2\n\nH 0.5 -2 3\nO 4 1250.25 0.001\n",
        "2\nAtoms. Timestep: 0\n1 0.5 -2 3\n1 4 1250.25 0.001\n",
        "2\nname z x y\nH 3 0.5 -2\nO 0.001 4 1250.25\n",
        "2\nproperties=\"species:S:1:pos:R:3:Z:I:1\"\nH 0.5 -2 3 1\nO 4 1250.25 0.001 8\n",
        "# blobs\n2\t0.25\n" + std::string(clean),
    });
    check_errors(
        {
            {lammps_dump("xs ys zs fx fy fz", force_rows), "line 9: the x coordinates are scaled"},
            {lammps_dump("x y zsu fx fy fz", force_rows), "line 9: the z coordinates are scaled"},
            {lammps_dump("x y z f_1 f_2 f_3", force_rows), "line 9: the header has no column fx"},
            {lammps_dump("x y z tqx tqy tqz", force_rows), "needs --kernel rotlet"},
            {lammps_dump("x y z fx fy fz", "1 2 3 4 5 6\n"),
             "line 4: '2' is neither a full row nor the number"},
            {"1\nProperties=species:S:1:pos:R:3:momenta:R:3\nH 1 2 3 4 5 6\n",
             "line 2: the header has no column fx"},
            {"1\nProperties=species:S:1:pos:R\nH 1 2 3\n",
             "line 2: Properties needs a list of name:type:count"},
        },
        force_columns());
}

TEST_CASE("a table's frames are never merged in silence", "[table]") {
    const auto twice = [](const std::string& frame) { return frame + frame; };
    check_errors({
        {twice(lammps_dump("x y z", std::string(clean))), "line 12: a second frame starts here"},
        {lammps_dump("x y z", "") + lammps_dump("x y z", std::string(clean)), "line 10: a second frame"},
        {twice("1\nProperties=species:S:1:pos:R:3\nH 1 2 3\n"), "line 4: a second frame"},
        {twice("1\n\nH 1 2 3\n"), "line 4: a second frame"},
        {twice("1 0.5\n1 2 3\n"), "line 3: a second frame"},
    });
    for (const std::string& file : {twice("x,y,z\n1,2,3\n"), twice("# x y z\n1 2 3\n"),
                                    std::string("Time,x,y,z\n0,1,2,3\n1,1,2,3\n")}) {
        INFO(file);
        const std::string warning = table::read_table(file, table::point_columns()).warning;
        CHECK(warning.starts_with("line 3: "));
        CHECK(warning.find("several frames") != std::string::npos);
    }
}

TEST_CASE("a table's heading with a new time starts a second frame", "[table]") {
    check_errors({
        {"# t = 0\n1 2 3\n4 5 6\n# t = 1\n1 2 3\n", "line 4: a second frame starts here, with 't = 1'"},
        {"# Step: 10, E=1e-3\n1 2 3\n\n# Step: 20, E=-2.5\n1 2 3\n", "line 4: a second frame"},
        {"Frame 1\nx,y,z\n1,2,3\nFrame 2\nx,y,z\n1,2,3\n", "line 4: a second frame"},
    });
}

TEST_CASE("a table's blocks warn of frames, and its stray gaps do not", "[table]") {
    const std::string two = "1,2,3\n4,5,6\n";
    const std::string three = two + "7,8,9\n";
    const std::vector<std::pair<std::string, std::string>> doubtful{
        {two + "\n" + two, "line 4: blank lines or comments set off blocks of 2 rows"},
        {two + ",,\n" + two, "line 4: blank lines or comments set off blocks of 2 rows"},
        {three + "# later\n" + three + "\n" + two, "line 5: blank lines or comments set off blocks of 3"},
        {"1 2 3\n\n4 5 6\n\n\n\n1 2 3\n\n4 5 6\n", "line 7: blank lines or comments set off blocks of 2"},
        {two + "\n" + three + "\n" + two, "line 3: several blank lines"},
        {two + "\n\n" + three, "line 3: several blank lines"},
        {"# run 1\n" + two + "# run 2\n" + three, "line 4: the header or title repeats"},
        {"# t = 0\n" + two + "# t = 0\n" + three, "line 4: the header or title repeats"},
        {"x,y,z,t\n1,2,3,0\n1,2,3,1\n", "line 3: column t changes"},
        {"T,X,Y,Z\n0,1,2,3\n0,4,5,6\n1,1,2,3\n1,4,5,6\n", "line 4: column T changes in blocks of 2 rows"},
    };
    for (const auto& [file, expected] : doubtful) {
        INFO(file << "\ngave: " << table_warning(file));
        CHECK(table_warning(file).starts_with(expected));
    }
    const std::vector<std::string> single{
        "\n\n" + two + "\n" + three + "\n\n",
        two + ",,\n,,\n" + three,
        "1 2 3\r\r\n4 5 6\r\r\n7 8 9\r\r\n",
        "# sphere\n" + two + "# rod\n" + three + "# wall\n" + two,
        "# step 1: sphere\n" + two + "# step 2: rod\n" + three,
        "4\n" + two + "\n" + two,
        "x,y,z,T\n1,2,3,300\n4,5,6,310\n",
        "x,y,z,T [K]\n1,2,3,300\n4,5,6,300\n7,8,9,310\n",
    };
    for (const std::string& file : single) {
        INFO(file);
        CHECK(table_warning(file).empty());
    }
    CHECK(read_values(two + "\n" + two) == Values{1, 2, 3, 4, 5, 6, 1, 2, 3, 4, 5, 6});
}

TEST_CASE("a .vertex file's count is never taken for a point", "[table]") {
    const std::string frame = "2 0.5 0\n" + std::string(clean);
    check_errors(
        {
            {frame, "line 1: '2 0.5 0' may be the count of the rows below or a point"},
            {"# blobs\n" + frame + frame, "line 2: '2 0.5 0' may be the count"},
            {"2 0.5 0 0\n" + std::string(clean), "line 1: '2 0.5 0 0' may be the count"},
        },
        table::point_columns(), table_named(".vertex"));
    for (const std::string& file : {"3\n" + frame, "x y z\n" + frame, "1 0.5 0\n" + std::string(clean)})
        CHECK(table::read_table(file, table::point_columns(), table_named(".vertex")).lines.size() == 3);
    CHECK(read_values(frame).size() == 9);
}

TEST_CASE("an XYZ file may have any comment, element and further columns", "[table]") {
    const std::string atoms = "Si 0.5 -2 3\nO 4 1250.25 0.001\n";
    check_same_points({
        "2\n i = 0, time = 0.0, E = -34.3\n" + atoms,
        "2\nquartz, relaxed, in vacuum, by hand, twice\n" + atoms,
        "2\nx y z in Angstrom\n" + atoms,
        "2\nproperties = unknown\n" + atoms,
        "2\nsalt\nNa 0.5 -2 3\nCl 4 1250.25 0.001\n",
        "2\n\nK 0.5 -2 3 1 0 0\nCl 4 1250.25 0.001 -1 0 0\n",
        "i = 0, time = 0.0, E = -34.3\n0.5,-2,3\n4,1250.25,0.001\n",
    });
    const std::string numbered = "2\nsalt\n11 0.5 -2 3\n17 4 1250.25 0.001\n";
    for (const std::string& file : std::vector<std::string>{
             numbered, "2\n\n11 0.5 -2 3 1\n17 4 1250.25 0.001 -1\n",
             "2\n\nNA 0.5 -2 3\nCL 4 1250.25 0.001\n", "2\nquartz after slow cooling\n" + atoms,
             "2\ntitle\n" + std::string(clean)}) {
        INFO(file);
        const Eigen::MatrixXd read =
            table::read_table(file, table::point_columns(), table_named(".xyz")).values;
        CHECK(Values(read.data(), read.data() + read.size()) == read_values(clean));
    }
    check_errors({{numbered, "line 3: expected 3 values (x y z) but found 4"}});
    check_errors(
        {
            {"2\n\n1 2 3 0.1\n1.5 2 3 0.1\n", "line 3: expected 3 values (x y z) but found 4"},
            {"1\n1 2 3 4\n1 2 3 4\n", "line 2: expected 3 values (x y z) but found 4"},
            {numbered + numbered, "line 5: a second frame"},
        },
        table::point_columns(), table_named(".xyz"));

    CHECK(
        table::read_table("2\nCl 1 2 3\nNa 4 5 6\n", table::point_columns(), {.names = {"_", "x", "y", "z"}})
            .lines == std::vector<std::size_t>{2, 3});

    const std::string unnamed = "2\nsalt\nNa 0.5 2 3 4 5 6\nCl 7 8 9 10 11 12\n";
    check_errors({{unnamed, "line 2: a plain XYZ file gives only positions"}}, force_columns());
    check_same_forces({unnamed}, {.names = {"_", "x", "y", "z", "fx", "fy", "fz"}});
    for (const std::string key : {"Properties = ", "Properties= ", "properties_from=me Properties ="})
        check_same_forces(
            {"2\n" + key + "species:S:1:forces:R:3:pos:R:3\nH 4 5 6 0.5 2 3\nH 10 11 12 7 8 9\n"});
}

TEST_CASE("LAMMPS columns may be capitals, and a data file is named for what it is", "[table]") {
    check_same_forces({lammps_dump("X Y Z FX Fy FZ", force_rows)});
    check_errors(
        {
            {lammps_dump("XS YS ZS FX FY FZ", force_rows), "line 9: the x coordinates are scaled"},
            {lammps_dump("X Y Z F_1 F_2 F_3", force_rows), "line 9: the header has no column fx"},
            {"chain\n\n1 atoms\n1 atom types\n\n0 5 xlo xhi\n",
             "line 3: '1 atoms' starts a LAMMPS data file"},
        },
        force_columns());
}
