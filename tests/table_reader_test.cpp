// Plain tables: their encodings, numbers and headers.

#include "support/tables.hpp"

using namespace table_checks;

TEST_CASE("tables read alike in every encoding", "[table]") {
    check_same_points({
        std::string(clean),
        "\xEF\xBB\xBF" + std::string(clean),
        "\xFF\xFE" + widen(clean, 2, false),
        "\xFE\xFF" + widen(clean, 2, true),
        widen(clean, 2, false),
        widen(clean, 2, true),
        std::string("\xFF\xFE\0\0", 4) + widen(clean, 4, false),
        "H\xF6he in \xB5m\n" + std::string(clean),
        "0.5 -2 3\r\n4 1250.25 0.001\r\n\x1A",
        "0.5 -2 3\r4 1250.25 0.001",
        "0.5\u00A0\u22122 \uFF13\n4 1250.25 0.001",
    });
}

TEST_CASE("tables read alike with every separator", "[table]") {
    check_same_points({
        "0.5,-2,3\n4,1250.25,0.001\n",
        "0.5, -2, 3,\n4 ,\t1250.25 ,\t0.001,\n",
        "0.5;-2;3\n4;1250.25;0.001\n",
        "0.5\t-2\t3\t\n4\t1250.25\t0.001\t\n",
        "x\t\ty\tz\n0.5\t\t-2\t3\n\t4 1250.25\t0.001\n",
        "\"0.5\",\"-2\",\"3\"\n\"4\",\"1250.25\",\"0.001\"\n",
        ",,,,\n,0.5,-2,,3\n,,,,\n,4,1250.25,,0.001\n",
    });
}

TEST_CASE("tables take Fortran and spreadsheet numbers", "[table]") {
    check_same_points({
        "  0.5D+00 -2.d0 +3.\n  .4E1 1.25025Q3 1D-003\n",
        "0,5;-2;3\n4;1250,25;1,0E-03\n",
        "0,5\t-2\t3\n4\t1250,25\t0,001\n",
        "0,5 -2 3\n4 1250,25 0,001\n",
        "\"0,5\",-2,3\n4,\"1250,25\",\"0,001\"\n",
        "0.5,-2,3\n4,\"1,250.25\",0.001\n",
        "0,5;-2;3\n4;1.250,25;0,001\n",
        "0,5;-2;3\n4;1 250,25;0,001\n",
    });
    CHECK(read_values("0.15-100 -0.2+101 1e-999") == Values{0.15e-100, -0.2e101, 0});
    CHECK(read_values("1,234;2;3\n0,5;2;3") == Values{1.234, 2, 3, 0.5, 2, 3});
    CHECK(read_values("1,234;2;3", table::point_columns(), true) == Values{1.234, 2, 3});
}

TEST_CASE("tables skip titles, headers and comments", "[table]") {
    check_same_points({
        "# x y z\n0.5 -2 3 # first\n\n% MATLAB\n! Fortran\n// C\n#7 8 9\n4 1250.25 0.001 ! last\n",
        "# the wall is at z = 0\n" + std::string(clean),
        "sep=;\nRun 3;;\n;;\nx;y;z\nm;m;m\n0.5;-2;3\n4;1250.25;0.001\n",
        "x [m] y [m] z [m]\n" + std::string(clean),
        "Var1,Var2,Var3\n0.5,-2,3\n\"# one, two\",,\n4,1250.25,0.001\n",
        "x,y,z\n0.5,-2,3\nx,y,z\n4,1250.25,0.001\n",
        "           2\n" + std::string(clean),
    });
    CHECK(table::read_table("title\r\n\r\n1 2 3\r\n# note\r\n4 5 6", table::point_columns()).lines ==
          std::vector<std::size_t>{3, 5});
}

TEST_CASE("a table's header picks and orders the columns", "[table]") {
    check_same_points({
        "Z (m),X (m),Y (m)\n3,0.5,-2\n0.001,4,1250.25\n",
        "# z x y\n3 0.5 -2\n0.001 4 1250.25\n",
        "name,kind,x,y,z,group,note\nfirst bead,a,0.5,-2,3,b,\nsecond,a,4,1250.25,0.001,b,\"far, low\"\n",
        ",x,y,z\n0,0.5,-2,3\n1,4,1250.25,0.001\n",
        ",0,1,2\n0,0.5,-2,3\n1,4,1250.25,0.001\n",
    });
    const table::Columns tensor = table::source_columns(table::Kernel::stresslet, false);
    CHECK(read_values("x y z D_xx D_yy D_zz D_yz D_zx D_xy\n1 2 3 4 5 6 9 8 7", tensor) ==
          Values{1, 2, 3, 4, 5, 6, 7, 8, 9});
    check_errors({
        {"z,y,x,x\n1,2,3,4\n", "line 1: the header names column x twice"},
        {"# columns: z y x\n1 2 3\n", "line 1: the header's names are not in the order x y z"},
        {"id,x,y,z\n1,2,3\n", "line 2: expected 4 values, as in the header, but found 3"},
        {"id\tx\ty\tz\n1\t\t2\t3\n", "line 2: column x is empty"},
        {"\tx\ty\tz\n0\t\t2\t3\n", "line 2: column x is empty"},
    });
}

TEST_CASE("a table's bad value is named with its line", "[table]") {
    check_errors({
        {"1 2 3\n4 NaN 6\n", "line 2: 'NaN' in column y is not finite"},
        {"1 2 3\n4 5 1e999\n", "line 2: '1e999' in column z is not finite"},
        {"1 2 3\n4 5 -1.#INF\n", "line 2: '-1.#INF' in column z is not finite"},
        {"1,2,3\n4,,6\n", "line 2: column y is empty"},
        {"1\t2\t3\n4\t\t6\n", "line 2: column y is empty"},
        {"1 2 3\n4 5\n", "line 2: expected 3 values (x y z) but found 2"},
        {"1 2 3\n4 5 6 7\n", "line 2: expected 3 values (x y z) but found 4"},
        {"1;2;3\n4;5;6 %\n", "line 2: '6 %' in column z is not a number"},
        {"1 2 3\n4 5 1.5-2\n", "line 2: '1.5-2' in column z is not a number"},
        {"1 2 3\nthe end\n", "line 2: 'the end' is not a row of numbers"},
        {"1;2;3\n1,234;5;6\n", "line 2: the comma in '1,234' may mark decimals or thousands"},
        {"0,5;2;3\n1.234;5;6\n", "line 2: '1.234' and '0,5' on line 1 differ in their marks"},
        {"1;2;1,234,567\n", "line 1: '1,234,567' in column z is not a number; write it without thousands"},
    });
}

TEST_CASE("a table's damaged row is never taken for a title or a comment", "[table]") {
    check_errors({
        {"1.O 2 3\n4 5 6\n", "line 1: '1.O' in column x is not a number"},
        {"a,b,3\n4,5,6\n", "line 1: 'a' in column x is not a number"},
        {"nan nan nan\n4 5 6\n", "line 1: 'nan' in column x is not finite"},
        {"**** **** ****\n4 5 6\n", "line 1: '****' in column x stands for a value too wide"},
        {"1,2,3\n#N/A,5,6\n", "line 2: '#N/A' in column x marks a missing value"},
        {"1,2,3\n#DIV/0!,5,6\n", "line 2: '#DIV/0!' in column x marks a missing value"},
        {"1,2,3\n####,5,6\n", "line 2: '####' in column x stands for a value too wide"},
        {"1 2\n4 5 6\n", "line 1: expected 3 values"},
        {"   1.0e+03 *\n4 5 6\n", "line 1: expected 3 values"},
        {"3\n4 5 6\n", "line 1: '3' is neither a full row nor the number of rows, which is 1"},
        {",0,1\n4,5,6\n", "line 1: column x is empty"},
        {",0,1,2\n,4,5,6\n", "line 1: ',0,1,2' may be column numbers or a point"},
        {"0,1,2\n0.5,5,6\n", "line 1: '0,1,2' may be column numbers or a point"},
    });
}

TEST_CASE("a file that is no table is named for what it is", "[table]") {
    check_errors({
        {"", "no rows of numbers"},
        {"x,y,z\n", "no rows of numbers"},
        {"PK\x03\x04", "save the sheet as CSV"},
        {"\x93NUMPY", "numpy.savetxt"},
        {std::string("1 2 3\n4\0 5 6\n", 13), "line 2: a zero byte"},
        {"\xFF\xFE" + widen(clean, 2, false) + "7", "ends in the middle of a character"},
    });
}

TEST_CASE("a table's vectors are found under other programs' names", "[table]") {
    const std::string rows = forces_first;
    check_same_forces({
        "\"Force:0\",\"Force:1\",\"Force:2\",\"Points:0\",\"Points:1\",\"Points:2\"\n" + rows,
        "forces_0,forces_1,forces_2,Points_0,Points_1,Points_2\n" + rows,
        "Force.X,Force.Y,Force.Z,Position.X,Position.Y,Position.Z\n" + rows,
        "fx,fy,fz,x_pos,y_pos,z_pos\n" + rows,
        "f0,f1,f2,x0,x1,x2\n" + rows,
        "f0,f1,f2,x1,x2,x3\n" + rows,
        "Force,,,Position,,\n" + rows,
        "# 1:fx 2:fy 3:fz 4:x 5:y 6:z\n" + rows,
        "# (fx, fy, fz, x, y, z)\n" + rows,
        "fx [N] fy [N] fz [N] x [m] y [m] z [m]\n" + rows,
        "fx in N,fy in N,fz in N,x in m,y in m,z in m\n" + rows,
        "fx,fy,fz,x,y,z\n# x y z are in metres\n" + rows,
        "# fx fy fz x y z\nN,N,N,m,m,m\n" + rows,
        "rx,ry,rz,x0,y0,x,y,z,fx,fy,fz\n1,1,1,1,1,0.5,2,3,4,5,6\n1,1,1,1,1,7,8,9,10,11,12\n",
    });
}

TEST_CASE("a table's titles and placeholders leave the usual order", "[table]") {
    for (const std::string title : {"Run A", "# t=0 dt=0.1 n=2", "--- --- ---", "# my target points"}) {
        check_same_points({title + "\n" + std::string(clean)});
    }
    for (const std::string title : {"Point forces", "Forces on the beads of cilia",
                                    "# my six word long title here", "# columns: x y z fx fy fz", "# x y z",
                                    "V1 V2 V3 V4 V5 V6", "X1,X2,X3,X4,X5,X6", "x0,x1,x2,x3,x4,x5"}) {
        check_same_forces({title + "\n" + force_rows});
    }
}

TEST_CASE("a table's header is never passed over", "[table]") {
    const std::string rows = forces_first;
    check_errors(
        {
            {"a,b,c,d,e,f\n" + rows, "line 1: the header has no column x, in 'a,b,c,d,e,f'"},
            {"a,b,c,d,e,f\n" + rows, "name every column with --columns"},
            {"x,y,z,ux,uy,uz\n" + rows, "line 1: the header has no column fx"},
            {"# vx vy vz px py pz\n" + rows, "line 1: the header has no column x"},
            {"# x y z fx fy fz\nu,v,w,a,b,c\n" + rows, "line 2: the header has no column x"},
            {"Load:0,Load:1,Load:2,Points:0,Points:1,Points:2\n" + rows, "has no column fx"},
            {"N,N,N,m,m,m\n" + rows, "has no column x"},
            {"# fx fy fz\n" + rows, "line 1: the header's names are not in the order"},
            {"# force position\n" + rows, "line 1: the header's names are not in the order"},
            {"x,y,z,tx,ty,tz\n" + rows,
             "line 1: the header names x y z tx ty tz, which needs --kernel rotlet"},
            {rows + "# fx fy fz x y z\n" + rows, "line 3: this header puts the columns in another order"},
        },
        force_columns());
    check_errors({
        {",x,z\n0,0.5,1\n", "line 1: the header has no column y"},
        {" x z\n0 0.5 1\n", "line 1: the header has no column y"},
        {"x\tz\n1\t0.5\t1\n", "line 1: the header has no column y"},
        {"\"height\" \"depth\"\n\"1\" 0.5 1\n", "line 1: the header has no column x"},
        {"id,x,y\n1,0.5,1\n", "line 1: the header has no column z"},
        {"height width depth\n1 2 3\n", "line 1: the header has no column x"},
        {"height,width,depth\n1 2 3\n", "line 1: the header has no column x"},
        {"x z\n0.5 2 3\n", "line 1: the header has no column y"},
        {"z,y,x\n1,2,3\nend\n", "line 3: 'end' is not a row of numbers"},
        {"# r theta phi\n1 2 3\n", "line 1: the header has no column x"},
        {"# a b c\n1\t\t2\t3\n", "line 1: the header has no column x"},
        {"x0,x1,x2,x3\n1,2,3,4\n", "line 1: the header has no column x"},
        {"V3,V2,V1\n1,2,3\n", "line 1: the header has no column x"},
        {"# columns: x y z\n1 2 3 4\n", "line 2: expected 3 values (x y z) but found 4"},
    });
}

TEST_CASE("a table's row labels are skipped", "[table]") {
    check_same_points({
        "\"x\" \"y\" \"z\"\n\"7\" 0.5 -2 3\n\"bead b\" 4 1250.25 0.001\n",
        "\"V1\" \"V2\" \"V3\"\n\"1\" 0.5 -2 3\n\"2\" 4 1250.25 0.001\n",
        "\"\",\"x\",\"y\",\"z\"\n\"1\",0.5,-2,3\n\"2\",4,1250.25,0.001\n",
        "\"z\",\"x\",\"y\"\n\"1\",3,0.5,-2\n\"2\",0.001,4,1250.25\n",
        "x\ty\tz\n1\t0.5\t-2\t3\n2\t4\t1250.25\t0.001\n",
        " z kind x y\n5 3 a 0.5 -2\n2 0.001 b 4 1250.25\n",
        "     x        y      z\n0  0.5    -2.00  3.000\n1  4.0  1250.25  0.001\n",
        " 0 1 2\n0 0.5 -2 3\n1 4 1250.25 0.001\n",
    });
    check_errors({
        {" x y z\n0 0.5  2\n", "line 2: this may be a row label and a missing value"},
        {" x y z note\n0 0.5 1 2 \n", "line 2: this may be a row label and a missing value"},
        {"  x y z\n  1 2 3 4\n", "line 2: expected 3 values"},
        {"x y z\n0.5 2 3 0.1\n", "line 2: expected 3 values"},
        {"x y z\n1 2 3 0.1\n1 5 6 0.1\n", "line 3: the row has one value more than the header has names"},
    });
}

TEST_CASE("names from the command line replace a table's own", "[table]") {
    table::ReadOptions options;
    options.names = {"_", "fx", "fy", "fz", "x", "y", "z"};
    const std::string rows = "a 4 5 6 0.5 2 3\nb 10 11 12 7 8 9\n";
    check_same_forces({rows, "id a b c d e f\n" + rows, "id x y z fx fy fz\n" + rows,
                       lammps_dump("id c_f[1] c_f[2] c_f[3] x y z", rows),
                       ",0,1,2,3,4,5\n0,4,5,6,0.5,2,3\n1,10,11,12,7,8,9\n"},
                      options);
    check_errors(
        {
            {force_rows, "line 1: expected 7 values, as in --columns, but found 6"},
            {"a b c d e 2 3\n" + rows, "line 1: 'e' in column x is not a number"},
            {"id,0,1,2,3,4,5\n0,4,5,6,0.5,2,3\n", "line 1: 'id,0,1,2,3,4,5' may be column numbers"},
            {lammps_dump("id fx fy fz xs ys zs", rows), "scaled to the box"},
        },
        force_columns(), options);
}

TEST_CASE("an extra word in a table's header never shifts the columns", "[table]") {
    const std::string labelled = "0 0.5 -2 3\n1 4 1250.25 0.001\n";
    check_errors({
        {" x y z note\n" + labelled, "or the header ' x y z note' has a word too many"},
        {"   kind  x  y  z  bead size\n7     1  2  3  4  5\n3     1  2  3  4  5\n", "has a word too many"},
        {" x y z two words\n" + labelled, "line 1: the header has 5 words for rows of 4 values"},
        {"bead id z y x\n" + labelled, "line 1: the header has 5 words for rows of 4 values"},
    });
    check_same_points({
        " id x y z\n" + labelled,
        " x y z \"bead size\"\n0 0.5 -2 3 1\n1 4 1250.25 0.001 1\n",
        " x y z size\n0.5 -2 3 1\n4 1250.25 0.001 1\n",
    });
    CHECK(read_values(" x y z\n0 2 3\n1 2 3\n") == Values{0, 2, 3, 1, 2, 3});
}

TEST_CASE("a table's messages quote text of any script", "[table]") {
    check_errors({{"1 2 3\n4 5 \u00B5\u03BB\u4E09\n", "'\u00B5\u03BB\u4E09' in column z is not a number"}});
}
