#include "table/table_reader.hpp"

#include <cstddef>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "support/catch.hpp"
#include "table/columns.hpp"

namespace {

using Values = std::vector<double>;

Values read_values(std::string_view bytes, const table::Columns& columns = table::point_columns(),
                   bool decimal_comma = false) {
    const Eigen::MatrixXd values = table::read_table(bytes, columns, decimal_comma).values;
    return {values.data(), values.data() + values.size()};
}

/// Each file must hold the same two points as the clean file below.
void check_same_points(const std::vector<std::string>& files) {
    for (const std::string& file : files) {
        INFO(file);
        CHECK(read_values(file) == Values{0.5, -2, 3, 4, 1250.25, 0.001});
    }
}
constexpr std::string_view clean = "0.5 -2 3\n4 1250.25 0.001\n";

/// Each file must be refused with a message that holds the text paired with it.
void check_errors(const std::vector<std::pair<std::string, std::string>>& cases) {
    for (const auto& [file, expected] : cases) {
        std::string message = "no error";
        try {
            read_values(file);
        } catch (const table::InputError& error) {
            message = error.what();
        }
        INFO(file << "\ngave: " << message << "\nexpected: " << expected);
        CHECK(message.find(expected) != std::string::npos);
    }
}

std::string widen(std::string_view ascii, std::size_t unit_bytes, bool big_endian) {
    std::string bytes(ascii.size() * unit_bytes, '\0');
    for (std::size_t i = 0; i < ascii.size(); ++i)
        bytes[i * unit_bytes + (big_endian ? unit_bytes - 1 : 0)] = ascii[i];
    return bytes;
}

}  // namespace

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
